// The runs of ACE that went as outliers, each in its setting, so that an engineer can judge it.

import { get, isA } from "../../api.js";
import { chart, colour, line } from "../../charts.js";
import { button, el, fill, notice, panel, table } from "../../dom.js";
import { instant, ist, moment, number, signed } from "../../format.js";
import { loaded } from "../../loading.js";

const CAUSES = {
  step: "It arrived and left in one step",
  robust: "It is far from the median",
  peak_demand: "It is beyond the peak demand",
};
const LEAST_MARGIN_MS = 1_800_000;
const STEPS = 1500;

async function plot(run) {
  const [first, last] = [Date.parse(run.first_at), Date.parse(run.last_at)];
  const margin = Math.max(LEAST_MARGIN_MS, (last - first) / 2);
  const period = { start: instant(first - margin), end: instant(last + margin) };
  const step_s = Math.max(4, Math.ceil((last - first + 2 * margin) / 1000 / STEPS));
  const trend = await get(`ace/areas/${run.area}/trend`, { ...period, step_s });
  const points = trend.time.flatMap((at, n) =>
    trend.ace_mw[n] == null ? [] : [trend.ace_min_mw[n], trend.ace_max_mw[n]].map((mw) => [at, mw]),
  );
  if (!points.length) return notice("The archive has no ACE for this time. The run is from the state's RAS1.");
  const axes = (some) => [some.map(([at]) => ist(at)), some.map(([, mw]) => mw)];
  const [x, y] = axes(points.filter(([at]) => Date.parse(at) > first - 1000 * step_s && Date.parse(at) <= last));
  const dropped = { name: "Dropped", mode: "markers", x, y, marker: { color: colour("bad"), symbol: "x" } };
  return [
    el("h3", `${run.name}, ${moment(run.first_at)}`),
    chart("ACE around the dropped run", [line("ACE (MW)", ...axes(points)), dropped], { x: "IST", y: "MW" }),
  ];
}

export function droppedRuns(inputs, names = {}) {
  const runs = inputs
    .flatMap(({ area, dropped_runs }) => dropped_runs.map((run) => ({ ...run, area, name: names[area] ?? area })))
    .sort((a, b) => Math.abs(b.extreme_mw) - Math.abs(a.extreme_mw));
  if (!runs.length) return null;
  const shown = el("div");
  const show = (run) => fill(shown, loaded(() => plot(run)));
  // A state or a region may read only its own archive.
  if (isA("operator", "auditor")) show(runs[0]);
  const columns = [
    ["Area", (run) => run.name],
    ["From (IST)", (run) => moment(run.first_at)],
    ["To (IST)", (run) => moment(run.last_at)],
    ["Samples", (run) => number(run.samples), "figure"],
    ["Extreme (MW)", (run) => signed(run.extreme_mw), "figure"],
    ["Why", (run) => CAUSES[run.cause] ?? run.cause],
    ["Plot", (run) => button("Plot", () => show(run), `${run.area}-${run.first_at}`)],
  ];
  return panel(
    "Runs dropped as outliers",
    el("p.muted", "A fault of telemetry jumps both ways. A real trip is recovered gradually."),
    shown,
    table(columns, runs),
  );
}
