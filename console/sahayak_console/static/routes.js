// What is on screen is in the address, so that any view can be bookmarked or sent to a colleague.

import { address } from "./api.js";
import { el, field } from "./dom.js";

export function current() {
  const [path, query] = location.hash.slice(2).split("?");
  const [screen, rest] = path.split("/");
  return { screen: screen || "live", rest, params: Object.fromEntries(new URLSearchParams(query)) };
}

export function linkTo(changes) {
  const { screen, params } = current();
  const kept = Object.entries({ ...params, ...changes }).filter(([, value]) => value != null && value !== "");
  return `#/${screen}?${new URLSearchParams(kept)}`;
}

// A field that is part of the address. `resets` names what stops making sense when it changes.
export function chooser(label, name, options, resets = []) {
  const onchange = ({ target }) => {
    const cleared = Object.fromEntries(resets.map((other) => [other, null]));
    if (target.checkValidity()) location.hash = linkTo({ ...cleared, [name]: target.value });
  };
  const bounds = options.type === "date" && { min: "1990-01-01", max: "2099-12-31" };
  return field(label, name, { ...bounds, ...options, onchange });
}

export const dayParam = (text, otherwise) =>
  /^\d{4}-\d\d-\d\d$/.test(text) && Date.parse(text) ? text : otherwise;

export const oneOf = (value, options) => (Object.hasOwn(options, value) ? value : Object.keys(options)[0]);

export function tabs(names, chosen) {
  const tab = ([key, words]) =>
    el(
      "a",
      { href: linkTo({ tab: key }), "aria-current": key === chosen && "page", "data-key": `tab-${key}` },
      words,
    );
  return el("nav.tabs", { "aria-label": "Parts of this screen" }, Object.entries(names).map(tab));
}

export function downloads(path, query, formats = ["csv", "xlsx"]) {
  return formats.map((format) =>
    el(
      "a.button",
      { href: address(path, { ...query, format }), download: true },
      `↓ ${format.toUpperCase()}`,
    ),
  );
}
