// Figures with Indian digit grouping, and times in IST whatever the browser's own zone.

const IST_MS = 19_800_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const formats = new Map();

export const DAY_MS = 86_400_000;
export const BLOCK_MS = 900_000;
export const REGIONS = ["NR", "WR", "SR", "ER", "NER"];
export const MARKETS = { dam: "Day-ahead", rtm: "Real-time" };
export const DIRECTIONS = { up: "Up", down: "Down" };

// A decimal string is formatted as it stands, so money never passes through a float.
export function number(value, places = 0, signDisplay = "negative") {
  if (value == null) return "–";
  const key = `${places} ${signDisplay}`;
  if (!formats.has(key)) {
    const digits = { minimumFractionDigits: places, maximumFractionDigits: places };
    formats.set(key, new Intl.NumberFormat("en-IN", { ...digits, signDisplay }));
  }
  return formats.get(key).format(value).replace("-", "−");
}

export const signed = (value, places = 0) => number(value, places, "exceptZero");
export const withUnit = (text, unit) => (text === "–" ? text : `${text} ${unit}`);
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const words = (code) => code?.replaceAll("_", " ");

// "2026-08-17T10:00:04", in IST.
export const ist = (at) => new Date(new Date(at).getTime() + IST_MS).toISOString().slice(0, 19);
export const dayOf = (at) => ist(at).slice(0, 10);
export const clock = (at) => ist(at).slice(11);
export const startOf = (day) => Date.parse(`${day}T00:00:00+05:30`);
export const instant = (ms) => new Date(ms).toISOString();
export const addDays = (day, days) => dayOf(startOf(day) + days * DAY_MS);
export const blockOf = (at) => Math.floor((new Date(at) - startOf(dayOf(at))) / BLOCK_MS) + 1;
const weekday = (day) => new Date(`${day}T00:00:00Z`).getUTCDay();
export const mondayOf = (day) => addDays(day, -((weekday(day) + 6) % 7));

export const shortDay = (day) => `${WEEKDAYS[weekday(day)]} ${+day.slice(8)} ${MONTHS[day.slice(5, 7) - 1]}`;
export const longDay = (day) => `${shortDay(day)} ${day.slice(0, 4)}`;
export const moment = (at) => (at ? `${shortDay(dayOf(at))} ${clock(at)} (block ${blockOf(at)})` : "–");
export const blockTime = (block) => clock(startOf("2026-01-01") + (block - 1) * BLOCK_MS).slice(0, 5);
export const blockName = (block) => `${block} (${blockTime(block)})`;
