// Building elements. Text only ever enters as text nodes, so a user's words are never markup.

export function el(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes);
  if (properties?.constructor !== Object) children.unshift(properties);
  else {
    for (const [name, value] of Object.entries(properties)) {
      if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
      else if (name === "style") Object.assign(node.style, value);
      else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
    }
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(9).filter((child) => child != null && child !== false);

// Whoever is using the keyboard keeps their place, and a scrolled table its position.
export function fill(node, ...children) {
  const focused = node.contains(document.activeElement) && document.activeElement.dataset.key;
  const scrolled = [...node.querySelectorAll(".scroll")].map((box) => [box.scrollLeft, box.scrollTop]);
  node.replaceChildren(...present(children));
  node.querySelectorAll(".scroll").forEach((box, n) => scrolled[n] && box.scrollTo(...scrolled[n]));
  if (focused) node.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  return node;
}

const SIGNS = { good: "✓ ", warn: "△ ", bad: "✕ ", plain: "" };

// A tone always comes with a sign and a word, so colour is never the only signal.
export const badge = (tone, text) => el(`span.badge.${tone}`, SIGNS[tone] + text);

export const notice = (text, tone) => el(`p.notice${tone ? `.${tone}` : ""}`, text);

export const warnings = (texts) => texts.map((text) => notice(`△ ${text}`, "warn"));

export const button = (text, onclick, key = text) =>
  el("button", { type: "button", onclick, "data-key": key }, text);

export function panel(title, ...children) {
  const [text, ...tools] = [title].flat();
  return el("section.panel", { "aria-label": text }, el(".row.middle", el("h2", text), tools), children);
}

export const facts = (pairs) =>
  el(
    "dl",
    pairs.map(([name, value]) => [el("dt", name), el("dd", value)]),
  );

// Each column is [heading, cell(row), class]. The classes are "figure", "prose", "brief" and "last".
export function table(columns, rows, { empty, total } = {}) {
  if (!rows.length) return notice(empty ?? "There is nothing to show.");
  const cell = (tag, kind, ...content) => el(kind ? `${tag}.${kind}` : tag, ...content);
  const line = (row, selector) =>
    el(
      selector,
      columns.map(([, of, kind]) => cell("td", kind, [of(row) ?? "–"])),
    );
  return el(
    ".scroll",
    { tabindex: 0 },
    el(
      "table",
      el(
        "thead",
        el(
          "tr",
          columns.map(([heading, , kind]) => cell("th", kind, { scope: "col" }, heading)),
        ),
      ),
      el(
        "tbody",
        rows.map((row) => line(row, row.subtotal ? "tr.total" : "tr")),
        total && line(total, "tr.total"),
      ),
    ),
  );
}

// `options` maps each value to its words, and makes it a list to choose from.
export function field(label, name, { options, value, multiline, ...attributes } = {}) {
  const input = options
    ? el(
        "select",
        { name, ...attributes },
        Object.entries(options).map(([key, words]) => el("option", { value: key }, words)),
      )
    : el(multiline ? "textarea" : "input", { name, ...attributes });
  input.dataset.key = name;
  input.setAttribute("aria-label", label);
  if (value != null) input.value = value;
  return el("label", label, attributes.type === "date" ? dayFirst(input, label) : input);
}

// A browser writes its own date field in its own order, so that one only picks, and this one shows.
function dayFirst(picker, label) {
  const shown = () => picker.value.split("-").reverse().join("-");
  const typed = el("input", {
    value: shown(),
    size: 10,
    placeholder: "DD-MM-YYYY",
    required: picker.required,
    "aria-label": label,
    "data-key": picker.name,
  });
  function take() {
    const text = typed.value.trim();
    const [, day, month, year] = text.match(/^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$/) ?? [];
    // The picker takes only a day that exists.
    picker.value = year ? `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}` : text;
    const isGood = !text || (picker.value && picker.checkValidity());
    typed.setCustomValidity(isGood ? "" : "Write the date day first, as in 17-08-2026.");
    return isGood;
  }
  typed.addEventListener("input", () => take() && picker.value && picker.dispatchEvent(new Event("change")));
  typed.addEventListener("change", () => {
    if (!take()) return typed.reportValidity();
    typed.value = shown();
    if (!picker.value) picker.dispatchEvent(new Event("change"));
  });
  picker.addEventListener("input", () => ((typed.value = shown()), take()));
  picker.addEventListener("click", () => picker.showPicker?.());
  picker.required = false;
  picker.setAttribute("aria-label", "Calendar");
  delete picker.dataset.key;
  return el("span.day", typed, el("span.picker", "▦", picker));
}

export const sameWords = (values) => Object.fromEntries(values.map((value) => [value, value]));

export function gauge(spans, marks, low, high) {
  const at = (value) => Math.min(100, Math.max(0, (100 * (value - low)) / (high - low || 1)));
  return el(
    ".gauge",
    { "aria-hidden": "true" },
    spans.map(([from, to, tone]) =>
      el(tone ? `.span.${tone}` : ".span", {
        style: { left: `${at(from)}%`, width: `${at(to) - at(from)}%` },
      }),
    ),
    marks.map((value) => el(".mark", { style: { left: `${at(value)}%` } })),
  );
}
