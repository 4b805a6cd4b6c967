// How often ACE went beyond the reserve that would have been published.

import { address, get, isA, jobResult, request } from "../../api.js";
import { blockAxis, chart, steps } from "../../charts.js";
import { el, field, fill, notice, panel, table, warnings } from "../../dom.js";
import { now } from "../../feed.js";
import { DIRECTIONS, addDays, dayOf, longDay, moment, number, shortDay, words } from "../../format.js";
import { explain, loaded, progress } from "../../loading.js";
import { chooser, downloads, linkTo, oneOf } from "../../routes.js";

const nameOf = (variant) => `Scaling: ${variant.scaling}. Percentile: ${words(variant.percentile_method)}`;

function runForm() {
  const outcome = el("div", { role: "status" });
  const yesterday = addDays(dayOf(now()), -1);
  async function onsubmit(event) {
    event.preventDefault();
    try {
      const job = await request(
        "POST",
        address("reserves/backtests"),
        Object.fromEntries(new FormData(event.target)),
      );
      const { id } = await jobResult("reserves", job, (state) => fill(outcome, progress(state)));
      location.hash = linkTo({ backtest: id });
    } catch (error) {
      fill(outcome, explain(error));
    }
  }
  return [
    el(
      "form.row",
      { onsubmit },
      field("First day", "first_day", { type: "date", value: addDays(yesterday, -6), required: true }),
      field("Last day", "last_day", { type: "date", value: yesterday, required: true }),
      el("button", "Run a backtest"),
    ),
    outcome,
  ];
}

const areaName = (area) => (area === "all_india" ? "All India, summed ACE" : area);

function methods(found) {
  const columns = [
    ["Area", (row) => areaName(row.area)],
    ["Direction", (row) => DIRECTIONS[row.direction]],
    ["Sizing", (row) => row.method],
    ["Covered (% of that sign's samples)", (row) => number(row.coverage_pct, 2), "figure"],
    ["Mean reserve (MW)", (row) => number(row.mean_mw), "figure"],
    ["Pinball loss (MW)", (row) => number(row.pinball_mw, 1), "figure"],
  ];
  const about =
    "Without outliers. The regions' official figures together may cover the nation more often than each covers its own region. Calibrated is advice, and has no floor.";
  return (
    found.methods.length > 0 &&
    panel("Official beside calibrated", el("p.muted", about), table(columns, found.methods))
  );
}

async function result(id, params) {
  const found = await get(`reserves/backtests/${id}`);
  const outcomes = Object.entries(DIRECTIONS).flatMap(([way, name]) => [
    [`${name} held (MW)`, (row) => number(row[way].mean_held_mw), "figure"],
    [`${name} exceeded (% of all samples)`, (row) => number(row[way].exceeded_pct, 2), "figure"],
    [`${name}, worst excess (MW)`, (row) => number(row[way].worst_excess_mw), "figure"],
  ]);
  const rows = found.variants.flatMap((variant) =>
    [...variant.regions, variant.all_india && { ...variant.all_india, region: areaName("all_india") }]
      .filter(Boolean)
      .map((region) => ({ ...region, variant })),
  );
  const variants = Object.fromEntries(found.variants.map((variant, n) => [n, nameOf(variant)]));
  const [chosen, way] = [oneOf(params.variant, variants), oneOf(params.direction, DIRECTIONS)];
  const traces = found.variants[chosen].regions.map(({ region, blocks }, n) =>
    steps(
      region,
      blocks.map((block) => block.block),
      blocks.map((block) => block[way].exceeded_pct),
      n,
    ),
  );
  const skipped = Object.entries(found.days_skipped).map(
    ([day, why]) => `${shortDay(day)} was skipped: ${why}`,
  );
  return [
    warnings([...found.warnings, ...skipped]),
    panel(
      [
        "Exceeded, by block",
        chooser("Method", "variant", { options: variants, value: chosen }),
        chooser("Direction", "direction", { options: DIRECTIONS, value: way }),
      ],
      chart("How often the reserve was exceeded, by block", traces, {
        x: blockAxis(),
        y: { title: { text: "% of all samples, of either sign" }, rangemode: "tozero" },
      }),
    ),
    panel(
      [`By region, over ${found.days_tested} days`, ...downloads(`reserves/backtests/${id}`)],
      table([["Method", (row) => nameOf(row.variant)], ["Region", (row) => row.region], ...outcomes], rows),
    ),
    methods(found),
  ];
}

async function chosenBacktest(params) {
  const { items } = await get("reserves/backtests");
  if (!items.length)
    return notice("No backtest has been run. An operator, an RLDC or an auditor can run one here.");
  const options = Object.fromEntries(
    items.map((row) => [
      row.id,
      `${shortDay(row.first_day)} to ${longDay(row.last_day)}, run ${moment(row.made_at)}`,
    ]),
  );
  const id = oneOf(params.backtest, options);
  return [
    el(".row", chooser("Backtest", "backtest", { options, value: id })),
    loaded(() => result(id, params)),
  ];
}

export const backtest = (params) => [
  isA("operator", "auditor", "rldc") && runForm(),
  loaded(() => chosenBacktest(params)),
];
