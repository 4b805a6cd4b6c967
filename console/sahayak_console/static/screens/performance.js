import { get } from "../api.js";
import { el, panel, sameWords, table } from "../dom.js";
import { now } from "../feed.js";
import { REGIONS, addDays, dayOf, longDay, mondayOf, number, shortDay } from "../format.js";
import { loaded } from "../loading.js";
import { chooser, dayParam, downloads, linkTo, oneOf } from "../routes.js";
import { disqualifications, notices } from "./performance/cases.js";
import { diagnosis, scatter } from "./performance/day.js";
import { filterCosts } from "./performance/filter.js";

const SERVICES = { sras: "SRAS", tras: "TRAS" };
const SIGNS = { good: "", plain: "", idle: "", warn: "△ ", bad: "✕ " };

// By the category's rank, so that it holds under any rule set.
function toneOf(category, categories) {
  const rank = categories.findIndex(({ name }) => name === category);
  return rank === 0
    ? "good"
    : rank === categories.length - 1
      ? "bad"
      : rank >= categories.length / 2
        ? "warn"
        : "plain";
}

async function heatMap(path, { region, week, provider, day }) {
  const [found, rules] = await Promise.all([get(path, { region }), get(`performance/rules/${week}`)]);
  const cell = (row, date, score) => {
    if (!score) return null;
    const tone =
      score.status === "evaluated"
        ? toneOf(score.category, rules.performance.categories)
        : score.status === "no_data"
          ? "warn"
          : "idle";
    const text = {
      evaluated: number(score.performance_pct, 2),
      not_evaluated: "not called",
      no_data: "no data",
    }[score.status];
    const chosen = row.provider === provider && date === day;
    const about = {
      href: linkTo({ provider: row.provider, day: date }),
      title: score.category,
      "aria-current": chosen && "true",
      "data-key": `${row.provider}-${date}`,
    };
    return el(`a.heat.${tone}`, about, SIGNS[tone] + text + (score.flags.length ? " *" : ""));
  };
  const columns = [
    ["Region", (row) => row.region],
    ["Provider", (row) => row.name],
    ...found.dates.map((date, n) => [
      `${shortDay(date)} (%)`,
      (row) => cell(row, date, row.days[n]),
      "centre",
    ]),
  ];
  const bands = rules.performance.categories.map(({ name, from_pct }) => `${name} from ${number(from_pct)}%`);
  return [
    table(columns, found.rows, {
      empty:
        "No day of this week is scored. Each is scored just after the next midnight; choose an earlier week.",
    }),
    found.rows.length > 0 &&
      el(
        "small",
        `${bands.join(", ")}. * marks a flagged day. Choose a day for its scatter plot and diagnosis.`,
      ),
  ];
}

export function performance(params) {
  const service = oneOf(params.service, SERVICES);
  const week = mondayOf(dayParam(params.week, addDays(dayOf(now()), -1)));
  const [region, provider, day] = [
    REGIONS.find((name) => name === params.region),
    params.provider,
    dayParam(params.day),
  ];
  const path = `performance/statements/${service}/${week}`;
  const opened = provider && day && { service, provider: encodeURIComponent(provider), day };
  const inView = (box) => (requestAnimationFrame(() => box.scrollIntoView({ block: "nearest" })), box);
  return [
    el(
      ".row",
      el("h1", "Performance"),
      chooser("Service", "service", { options: SERVICES, value: service }, ["provider", "day"]),
      chooser("Region", "region", { options: { "": "All", ...sameWords(REGIONS) }, value: region }),
      chooser("Week of", "week", { type: "date", value: week }, ["provider", "day"]),
    ),
    panel(
      [`Daily scores, week of ${longDay(week)}`, ...downloads(path, { region }, ["csv", "xlsx", "pdf"])],
      loaded(() => heatMap(path, { region, week, provider, day })),
    ),
    opened &&
      el(
        ".halves",
        panel(
          "Scatter plot",
          loaded(() => scatter(opened).then((parts) => [parts, inView(el("span"))])),
        ),
        service === "sras" &&
          panel(
            "Diagnosis",
            loaded(() => diagnosis(opened)),
          ),
      ),
    service === "sras" &&
      panel(
        ["What the outlier filter changed", ...downloads(`performance/filter-costs/${week}`, { region })],
        loaded(() => filterCosts(week, region)),
      ),
    panel("Disqualification", loaded(disqualifications)),
    panel("Standing notices", loaded(notices)),
  ];
}
