// Every action asks for confirmation and a reason, and can be sent again safely.

import { address, newId, request } from "./api.js";
import { button, el, field, fill, notice } from "./dom.js";
import { explain } from "./loading.js";

const toast = el("p.toast.notice.good", { role: "status" });
let toastTimer;

export function announce(text) {
  document.body.append(toast);
  toast.textContent = `✓ ${text}`;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.textContent = ""), 8000);
}

export function openDialog(selector, title, ...content) {
  const opener = document.activeElement?.dataset.key;
  const dialog = el(selector, { "aria-label": title }, el(".stack", el("h2", title), content));
  dialog.addEventListener("close", () => {
    dialog.remove();
    // The live screen may have redrawn the button that opened it.
    if (opener) document.querySelector(`[data-key="${CSS.escape(opener)}"]`)?.focus();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

// `send(values, write)` does it, and may give the words to announce. Resolves true if it was done.
export function confirmAction({ title, effect, fields = [], verb, send, reason = "Reason", wide }) {
  const outcome = el("div", { role: "alert" });
  const confirm = el("button.primary", { type: "submit" }, verb);
  const id = newId();
  // One key for each thing asked, so that a retry after a lost reply takes effect only once.
  const keys = new Map();
  const write = (method, path, body, query) => {
    const asked = JSON.stringify([path, body, query]);
    if (!keys.has(asked)) keys.set(asked, newId());
    return request(method, address(path, query), body, { "Idempotency-Key": keys.get(asked) });
  };
  const form = el(
    "form.stack",
    el("p", effect),
    fields,
    reason &&
      field(reason, "reason", { multiline: true, required: true, minlength: 3, maxlength: 2000, rows: 2 }),
    outcome,
    el(
      ".row",
      el(".grow"),
      button("Cancel", () => dialog.close()),
      confirm,
    ),
  );
  const dialog = openDialog(wide ? "dialog.wide" : "dialog", title, form);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      const said = await send(Object.fromEntries(new FormData(form)), write, id);
      announce(typeof said === "string" ? said : `${title}: done`);
      dialog.close("done");
    } catch (error) {
      const unsure = !error.status || error.status >= 500;
      fill(outcome, explain(error), unsure && notice("It may not have been done. Confirming again is safe."));
      confirm.disabled = false;
    }
  });
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "done")),
  );
}
