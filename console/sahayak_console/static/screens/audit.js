import { get } from "../api.js";
import { button, el, fill, notice, panel, sameWords, table } from "../dom.js";
import { SERVICES } from "../feed.js";
import { DAY_MS, instant, moment, startOf } from "../format.js";
import { explain, loaded } from "../loading.js";
import { chooser, dayParam } from "../routes.js";

const PAGE = 100;

function change(entry) {
  const shown = (value) => (value == null ? "nothing" : JSON.stringify(value, null, 1));
  if (entry.before == null && entry.after == null) return null;
  return el(
    "details",
    el("summary", "Show"),
    notice(`Before: ${shown(entry.before)}`),
    notice(`After: ${shown(entry.after)}`),
  );
}

const COLUMNS = [
  ["When (IST)", (entry) => moment(entry.at)],
  ["Who", (entry) => entry.who],
  ["Service", (entry) => entry.service],
  ["Action", (entry) => entry.action],
  ["Subject", (entry) => entry.subject, "prose"],
  ["Reason", (entry) => entry.reason, "prose"],
  ["Change", change, "brief"],
];

// Five logs, each newest first, shown as one. Nothing is shown from beyond the point that every log
// has been read to, so the list has no holes.
async function entries(services, query) {
  const logs = services.map((service) => ({ service, items: [], more: true }));
  const box = el(".stack");

  async function readOn() {
    const reading = logs
      .filter((log) => log.more)
      .map(async (log) => {
        try {
          const page = await get(`${log.service}/audit-entries`, {
            ...query,
            limit: PAGE,
            cursor: log.cursor,
          });
          log.items.push(...page.items.map((entry) => ({ ...entry, service: log.service })));
          Object.assign(log, { cursor: page.next_cursor, more: Boolean(page.next_cursor) });
        } catch (error) {
          Object.assign(log, { error, more: false });
        }
      });
    await Promise.all(reading);
    const horizon = Math.max(...logs.filter((log) => log.more).map((log) => Date.parse(log.items.at(-1).at)));
    const all = logs.flatMap((log) => log.items).filter((entry) => Date.parse(entry.at) >= horizon);
    fill(
      box,
      logs.map((log) => log.error && explain(log.error)),
      table(
        COLUMNS,
        all.sort((a, b) => Date.parse(b.at) - Date.parse(a.at)),
        { empty: "No entry matches. Try fewer words, or clear the day." },
      ),
      logs.some((log) => log.more) && el("div", button("Show older", readOn)),
    );
  }

  await readOn();
  return box;
}

export function audit(params) {
  const day = dayParam(params.day);
  const period = day && { start: instant(startOf(day)), end: instant(startOf(day) + DAY_MS) };
  const services = SERVICES.includes(params.service) ? [params.service] : SERVICES;
  return [
    el(
      ".row",
      el("h1", "Audit log"),
      chooser("Search", "search", {
        type: "search",
        value: params.search,
        placeholder: "Who, action, subject or reason",
        size: 32,
      }),
      chooser("Service", "service", {
        options: { "": "All", ...sameWords(SERVICES) },
        value: params.service,
      }),
      chooser("Day", "day", { type: "date", value: day }),
    ),
    panel(
      "Manual acts, newest first",
      loaded(() => entries(services, { search: params.search?.trim(), ...period })),
    ),
  ];
}
