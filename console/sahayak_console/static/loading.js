// A part of a screen that loads by itself, so that one service's trouble spoils only its own parts.

import { Problem } from "./api.js";
import { button, el, fill, notice, table } from "./dom.js";
import { capital, words } from "./format.js";

const sentence = (text) => capital(text) + (/[.?]$/.test(text) ? "" : ".");

export function explain(error) {
  if (!(error instanceof Problem)) throw error;
  if (error.errors.some((fault) => fault.row)) {
    const columns = [
      ["File", (fault) => [fault.file, fault.sheet].filter(Boolean).join(", ")],
      ["Row", (fault) => fault.row, "figure"],
      ["Column", (fault) => fault.column],
      ["What is wrong", (fault) => fault.cause, "prose"],
    ];
    return [
      notice("✕ Nothing was stored. Mend these rows and send it again.", "bad"),
      table(columns, error.errors),
    ];
  }
  if (error.status === 403) return notice(`This is not open to your token. ${sentence(error.message)}`);
  const fields = error.errors
    .filter((fault) => fault.field)
    .map((fault) => sentence(`${words(fault.field)}: ${fault.cause}`));
  if (fields.length) return notice(`✕ ${fields.join("\n")}`, "bad");
  const down = !error.status || error.status === 503;
  const next = down ? " Check that it is running and read its log. The other screens still work." : "";
  return notice(`✕ ${sentence(error.message)}${next}`, "bad");
}

// `draw(reload)` gives the content. The element returned has `reload` too.
export function loaded(draw) {
  const box = el(".stack", { "aria-busy": "true" }, notice("Loading…"));
  let latest = 0;
  box.reload = async () => {
    const attempt = ++latest;
    let content;
    try {
      content = await draw(box.reload);
    } catch (error) {
      content = [explain(error), error.status !== 403 && el("div", button("Try again", box.reload))];
    }
    if (attempt === latest) fill(box, content).setAttribute("aria-busy", "false");
  };
  box.reload();
  return box;
}

export const progress = ({ progress_pct, note }) =>
  el(
    ".row.middle",
    el("progress", { max: 100, value: progress_pct, "aria-label": "Progress" }),
    `${Math.round(progress_pct)}% ${note ?? "Waiting its turn"}`,
  );
