// Each region's need of SRAS against what it has, through today and tomorrow, and the credible contingency.

import { confirmAction } from "../actions.js";
import { get, isA } from "../api.js";
import { chart, colour, steps } from "../charts.js";
import { badge, button, el, fill, notice, panel, table, warnings } from "../dom.js";
import { activeAlarms, now, onFeed } from "../feed.js";
import { BLOCK_MS, DIRECTIONS, addDays, blockName, blockOf, dayOf, ist, number, shortDay, startOf, words } from "../format.js";
import { loaded } from "../loading.js";
import { chooser, dayParam, downloads, linkTo } from "../routes.js";

const WAYS = Object.keys(DIRECTIONS);
const bothDays = () => [0, 1].map((ahead) => addDays(dayOf(now()), ahead));
const fetchDays = () => Promise.all(bothDays().map((day) => get(`dispatch/sras/adequacy/${day}`)));
const startMs = (each) => startOf(each.day) + (each.block - 1) * BLOCK_MS;

const blocksOf = (days, region) =>
  days.flatMap(({ date, regions }) =>
    regions.find((each) => each.region === region).blocks.map((block) => ({ ...block, day: date })),
  );

// Runs of short blocks that are not over, earliest first.
function shortfalls(days) {
  const runs = [];
  for (const { region } of days[0].regions) {
    for (const way of WAYS) {
      let run;
      for (const block of blocksOf(days, region).filter((each) => startMs(each) + BLOCK_MS > now())) {
        const mw = block[`shortfall_${way}_mw`];
        if (!mw) run = null;
        else if (run?.day === block.day) Object.assign(run, { last: block.block, mw: Math.max(mw, run.mw) });
        else runs.push((run = { region, way, day: block.day, block: block.block, last: block.block, mw }));
      }
    }
  }
  return runs.sort((a, b) => startMs(a) - startMs(b));
}

// It is drawn again when an alarm of a shortfall changes, with each block, and each minute regardless.
function keptFresh(signal, draw) {
  const box = loaded(draw);
  let seen;
  onFeed(({ snapshot }) => {
    if (!snapshot) return;
    const own = activeAlarms(snapshot).filter(({ key }) => /^(sras\.shortfall|contingency\.)/.test(key));
    const state = JSON.stringify([own.map(({ message }) => message), blockOf(now()), Math.floor(Date.now() / 60_000)]);
    if (seen && seen !== state) box.reload();
    seen = state;
  }, signal);
  return box;
}

export const nextShortfall = (signal) =>
  keptFresh(signal, async () => {
    const days = await fetchDays();
    const [next] = shortfalls(days);
    const link = el("a", { href: "#/adequacy" }, "See adequacy");
    if (next) {
      const where = `${next.region} ${DIRECTIONS[next.way]}, up to ${number(next.mw)} MW`;
      return notice([`✕ Next SRAS shortfall: ${where}, from ${shortDay(next.day)}, block ${blockName(next.block)}. `, link], "bad");
    }
    const known = days.filter(({ regions }) => regions.every(({ blocks }) => blocks.every((b) => b.shortfall_up_mw != null)));
    const said = ["Whether there is enough SRAS is not known for every region. ", "✓ SRAS is enough for today. Tomorrow is not yet known. ", "✓ SRAS is enough for today and tomorrow. "];
    return notice([said[known.includes(days[0]) ? known.length : 0], link]);
  });

function regionChart(days, region) {
  const blocks = blocksOf(days, region);
  const x = blocks.map((block) => ist(startMs(block)));
  const signed = (name, way) => blocks.map((b) => b[`${name}_${way}_mw`] && b[`${name}_${way}_mw`] * (way === "up" ? 1 : -1));
  const traces = WAYS.flatMap((way) => {
    const once = { showlegend: way === "up" };
    const short = signed("shortfall", way);
    return [
      { ...steps("Available", x, signed("available", way), 0), ...once },
      { ...steps("Need", x, signed("need", way), 1), ...once },
      { name: "Short", type: "bar", x, y: short, base: signed("available", way), offset: 0, width: BLOCK_MS, marker: { color: colour("bad") }, opacity: 0.5, ...once },
    ];
  });
  const layout = { x: { type: "date", tickformat: "%H:%M<br>%d %b" }, y: "MW: Up above, Down below", barmode: "overlay" };
  return panel(region, chart(`Need and available SRAS in ${region}`, traces, layout));
}

function shortfallsTable(days) {
  const stations = (run) => days.find(({ date }) => date === run.day).regions.find(({ region }) => region === run.region).could_meet_it[run.way];
  const columns = [
    ["Region", (run) => run.region],
    ["Direction", (run) => DIRECTIONS[run.way]],
    ["Day", (run) => shortDay(run.day)],
    ["Blocks", (run) => el("a", { href: linkTo({ region: run.region, day: run.day, block: run.block }) }, `${blockName(run.block)} to ${run.last}`)],
    ["Short by up to (MW)", (run) => number(run.mw, 1), "figure"],
    ["Section 62 stations with surplus", (run) => stations(run).join(", ") || "None", "prose"],
  ];
  return table(columns, shortfalls(days), { empty: "No block whose figures are known is short." });
}

async function openedBlock({ region, day, block }) {
  const found = await get(`dispatch/sras/adequacy/${day}/${region}/${block}`);
  const columns = [
    ["Provider", (plant) => plant.name, "prose"],
    ["Counts", (plant) => (plant.counts ? badge("good", "yes") : badge("plain", "no"))],
    ["Schedule (MW)", (plant) => number(plant.schedule_mw), "figure"],
    ...WAYS.flatMap((way) => [
      [`${DIRECTIONS[way]} (MW)`, (plant) => number(plant[`${way}_mw`], 1), "figure"],
      ["Limited by", (plant) => words(plant[`${way}_limited_by`])?.replace("tras", "TRAS") ?? "unknown"],
    ]),
    ["Why it does not count", (plant) => plant.why_not.join("; ") || null, "prose"],
  ];
  const sums = WAYS.map((way) => `${DIRECTIONS[way]}: ${number(found[`available_${way}_mw`], 1)} MW available, ${number(found[`need_${way}_mw`], 1)} needed.`);
  return [el("p", sums.join(" ")), table(columns, found.plants, { empty: `${region} has no providers.` })];
}

function accept(found) {
  const highest = Math.max(...found.proposal.map((run) => run.generation_loss_mw));
  const runs = found.proposal.map((run) => `${number(run.generation_loss_mw)} MW in blocks ${run.first_block} to ${run.last_block}`);
  return confirmAction({
    title: `Raise the reference contingency of ${shortDay(found.date)}`,
    effect: `It becomes ${runs.join(", and ")}. RAS3 is revised, and so is each TRAS requirement whose gate is open.`,
    verb: "Accept",
    send: ({ reason }, write) => write("POST", `dispatch/credible-contingencies/${found.date}/acceptance`, { reason, at_most_mw: highest }),
  });
}

async function contingency(reload) {
  const days = await Promise.all(bothDays().map((day) => get(`dispatch/credible-contingencies/${day}`)));
  const largest = ({ blocks }) => blocks.map((b) => b.scheduled).filter(Boolean).sort((a, b) => b.output_mw - a.output_mw)[0];
  const named = (found) => found && `${found.source}, ${number(found.output_mw)} MW`;
  const proposed = (day) =>
    !day.proposal.length
      ? "None"
      : [badge("bad", "Exceeded"), " ", isA("operator") && button("Review…", () => accept(day).then((done) => done && reload()), day.date)];
  const columns = [
    ["Day", (day) => shortDay(day.date)],
    ["Largest now", (day) => named(day.live)],
    ["Largest scheduled", (day) => named(largest(day))],
    ["Least reference (MW)", (day) => number(Math.min(...day.blocks.map((b) => b.reference_mw))), "figure"],
    ["Covers", ({ covers }) => `Of ${number(covers.capacity_mw)} MW registered, ${number(covers.with_schedule_mw)} have a schedule and ${number(covers.with_telemetry_mw)} send telemetry`, "prose"],
    ["Proposal", proposed],
  ];
  return table(columns, days);
}

export function adequacy(params, signal) {
  const [today] = bothDays();
  const opening = el(".stack");
  const outlook = keptFresh(signal, async () => {
    const days = await fetchDays();
    const regions = days[0].regions.map(({ region }) => region);
    const view = {
      region: regions.find((name) => name === params.region) ?? regions[0],
      day: dayParam(params.day, today),
      block: Math.min(96, Math.max(1, Math.trunc(params.block) || blockOf(now()))),
    };
    if (regions.length && !opening.childElementCount) {
      const choosers = el(
        ".row",
        chooser("Region", "region", { options: Object.fromEntries(regions.map((r) => [r, r])), value: view.region }),
        chooser("Day", "day", { type: "date", value: view.day }),
        chooser("Block", "block", { type: "number", min: 1, max: 96, value: view.block }),
      );
      const implemented = downloads(`dispatch/regions/${view.region}/implemented-schedules`, { first: view.day });
      fill(opening, panel("A block's plants", choosers, loaded(() => openedBlock(view)), el(".row.middle", "That day's implemented schedules:", implemented)));
    }
    return [
      warnings([...new Set(days.flatMap((day) => day.warnings))]),
      panel(["Shortfalls to come", ...downloads(`dispatch/sras/adequacy/${today}`)], shortfallsTable(days)),
      el(".halves", regions.map((region) => regionChart(days, region))),
    ];
  });
  return [
    el("h1", "Adequacy of SRAS"),
    params.block && opening,
    isA("operator", "auditor", "viewer") && panel("The credible contingency", keptFresh(signal, contingency)),
    outlook,
    !params.block && opening,
  ];
}
