// Formats RAS4 and RAS5 with their summaries, the reference contingency (RAS3), RAS6 and RAS7.

import { get } from "../../api.js";
import { el, notice, panel, table, warnings } from "../../dom.js";
import { longDay, moment, number, shortDay } from "../../format.js";
import { loaded } from "../../loading.js";
import { chooser, downloads, oneOf } from "../../routes.js";
import { droppedRuns } from "./outliers.js";

const HORIZONS = {
  year_ahead: "RAS4, year ahead",
  quarter_ahead: "Quarter ahead",
  week_ahead: "Week ahead",
  three_day_ahead: "RAS5, three days ahead",
};
const SCALINGS = {
  "": "As assessed",
  higher: "The higher of ACE and contingency",
  contingency: "To the contingency",
};

const megawatts = (headings) =>
  Object.entries(headings).map(([name, heading]) => [
    `${heading} (MW)`,
    (row) => number(row[name]),
    "figure",
  ]);

function openLoop(found) {
  const rows = found.ace.filter((area) => area.open_loop);
  const columns = [
    ["Region", (row) => found.names[row.area]],
    ["Up, official (MW)", (row) => number(row.p99_negative_mw), "figure"],
    ["Up, open loop (MW)", (row) => number(row.open_loop.p99_negative_mw), "figure"],
    ["Down, official (MW)", (row) => number(row.p99_positive_mw), "figure"],
    ["Down, open loop (MW)", (row) => number(row.open_loop.p99_positive_mw), "figure"],
    ["Days with SRAS known", (row) => number(row.open_loop.sras_days), "figure"],
  ];
  const about = "Open-loop ACE leaves out the SRAS and TRAS that served the region. It sizes nothing.";
  return rows.length > 0 && panel("Percentiles without AGC and TRAS", el("p.muted", about), table(columns, rows));
}

async function assessment(key, scaling) {
  const path = `reserves/assessments/${key}`;
  const [found, summary] = await Promise.all([get(path, { scaling }), get(`${path}/summary`, { scaling })]);
  const area = ["Area", (row) => found.names[row.area] ?? row.area];
  const sized = megawatts({
    p99_negative_mw: "99th percentile, negative",
    p99_positive_mw: "99th percentile, positive",
    secondary_up_mw: "Secondary Up",
    secondary_down_mw: "Secondary Down",
    peak_demand_mw: "Peak demand",
    internal_generation_mw: "Internal generation",
    secondary_isgs_mw: "Secondary in ISGS",
    secondary_state_mw: "Secondary in state",
    largest_unit_mw: "Largest unit",
    tertiary_state_mw: "Tertiary in state",
  });
  const totals = megawatts({
    secondary_isgs_mw: "Secondary in ISGS",
    secondary_state_mw: "Secondary in state",
    tertiary_isgs_mw: "Tertiary in ISGS",
    tertiary_state_mw: "Tertiary in state",
    total_mw: "Total",
  });
  const rows = found.regions.flatMap((region) => [
    ...found.states.filter((state) => state.region === region.region),
    { ...region, subtotal: true },
  ]);
  const { generation_loss_mw, load_loss_mw } = found.reference_contingency;
  return [
    warnings(found.warnings),
    panel(
      [`${HORIZONS[found.horizon]}, from ${longDay(found.date)}`, ...downloads(path, { scaling })],
      el(
        "p.muted",
        `Revision ${found.revision}, assessed ${moment(found.assessed_at)} IST from ACE of ${shortDay(found.window.first_day)} to ${longDay(found.window.last_day)}. `,
        `Reference contingency (RAS3): ${number(generation_loss_mw)} MW of generation, ${number(load_loss_mw)} MW of load.`,
      ),
      table([area, ...sized], rows, { total: { area: "All India", ...found.all_india } }),
    ),
    panel(["Summary", ...downloads(`${path}/summary`, { scaling })], table([area, ...totals], summary.rows)),
    openLoop(found),
    droppedRuns(found.ace, found.names),
  ];
}

async function chosenAssessment(params) {
  const { items } = await get("reserves/assessments", { limit: 200 });
  if (!items.length)
    return notice(
      "Nothing is assessed yet. Once states' peaks are in (see Upload) and ace has a week of ACE, assessments follow the timetable.",
    );
  const options = Object.fromEntries(
    items.map(({ horizon, date }) => [`${horizon}/${date}`, `${HORIZONS[horizon]}: ${longDay(date)}`]),
  );
  const [key, scaling] = [oneOf(params.assessment, options), oneOf(params.scaling, SCALINGS)];
  return [
    el(
      ".row",
      chooser("Assessment", "assessment", { options, value: key }),
      chooser("Scaling", "scaling", { options: SCALINGS, value: scaling }),
    ),
    loaded(() => assessment(key, scaling)),
  ];
}

async function ranges() {
  const { days } = await get("reserves/tras/requirement-ranges");
  const columns = [
    ["Day", (row) => longDay(row.date)],
    ...megawatts({
      up_from_mw: "Up, from",
      up_to_mw: "Up, to",
      down_from_mw: "Down, from",
      down_to_mw: "Down, to",
    }),
  ];
  return table(columns, days, { empty: "No day-ahead requirement has been published lately." });
}

async function biases() {
  const { areas } = await get("ace/bias-coefficients");
  const columns = [
    ["Area", (row) => row.name],
    ["Bias (MW/0.1 Hz)", (row) => number(row.bias_mw_per_tenth_hz, 1), "figure"],
  ];
  return table(
    columns,
    areas.filter((row) => row.bias_mw_per_tenth_hz != null),
    { empty: "No area has a bias. Set one at ace, with POST /v1/areas/{area}/biases." },
  );
}

export const assessments = (params) => [
  loaded(() => chosenAssessment(params)),
  el(
    ".halves",
    panel(
      ["RAS6: range of the day-ahead requirement", ...downloads("reserves/tras/requirement-ranges")],
      loaded(ranges),
    ),
    panel(["RAS7: frequency bias", ...downloads("ace/bias-coefficients")], loaded(biases)),
  ),
];
