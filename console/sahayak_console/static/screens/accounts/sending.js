// A form that sends files, and shows what came of them.

import { address, upload, user } from "../../api.js";
import { button, el, field, fill, notice } from "../../dom.js";
import { explain, progress } from "../../loading.js";
import { readingFields, readingOptions } from "../../reading.js";

export const fileField = (label, name, more) =>
  field(label, name, { type: "file", accept: ".csv,.tsv,.txt,.xls,.xlsx,.zip,.gz", ...more });

export const linesOf = (text) => text.split("\n").filter((line) => line.trim());

// `route(values)` gives the path and the query. `show(reply, { again, workbook })` gives the content.
export function sendingForm({ fields, verb, route, show }) {
  const outcome = el(".stack", { role: "status" });
  const inputs = el("fieldset.row", fields, el("button.primary", verb), readingFields());
  const form = el("form", { onsubmit: send, oninput: () => fill(outcome) }, inputs);

  async function send(event) {
    event.preventDefault();
    const given = new FormData(form);
    const [path, own] = route(Object.fromEntries(given));
    const query = { ...own, ...readingOptions(given) };
    const files = new FormData();
    for (const [name, value] of given) if (value instanceof File && value.name) files.append(name, value);
    const again = (more, onProgress = () => {}) => upload(path, { ...query, ...more }, files, onProgress);

    async function save({ target }) {
      target.disabled = true;
      const sent = { method: "POST", headers: { "X-CSRF-Token": user.csrf }, body: files };
      const reply = await fetch(address(path, { ...query, format: "xlsx" }), sent).catch(() => null);
      target.disabled = false;
      if (!reply?.ok) return outcome.prepend(notice("✕ The workbook could not be made. Try again.", "bad"));
      const href = URL.createObjectURL(await reply.blob());
      el("a", { href, download: reply.headers.get("Content-Disposition").split('"')[1] }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    }

    inputs.disabled = true;
    fill(outcome, progress({ progress_pct: 0, note: "Sending" }));
    try {
      const found = await again({}, (state) => fill(outcome, progress(state)));
      fill(outcome, show(found, { again, workbook: button("↓ XLSX", save) }));
    } catch (error) {
      fill(outcome, explain(error));
    }
    inputs.disabled = false;
  }

  return [form, outcome];
}
