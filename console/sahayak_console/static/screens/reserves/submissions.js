// Who has sent RAS1 and RAS2, and who is short of reserve.

import { get } from "../../api.js";
import { badge, el, panel, table, warnings } from "../../dom.js";
import { now } from "../../feed.js";
import { addDays, dayOf, longDay, moment, number } from "../../format.js";
import { loaded } from "../../loading.js";
import { chooser, dayParam, downloads } from "../../routes.js";

const RECEIPTS = {
  awaited: ["plain", "awaited"],
  on_time: ["good", "on time"],
  late: ["warn", "late"],
  missing: ["bad", "missing"],
};

// The first day whose RAS2 may still be in time.
export const ras2Day = () => addDays(dayOf(now()), 2);
export const ras1Year = () => dayOf(now()).slice(0, 4) - 1;

function held(kind, name) {
  const short = ({ shortfall_mw, short_blocks }) =>
    shortfall_mw &&
    badge(
      "warn",
      number(shortfall_mw, 1) + (short_blocks.length < 96 ? ` in ${short_blocks.length} blocks` : ""),
    );
  return [
    [`${name}: share (MW)`, (area) => number(area[kind].share_mw), "figure"],
    ["Earmarked (MW)", (area) => number(area[kind].earmarked_mw), "figure"],
    ["Short (MW)", (area) => short(area[kind]) || null, "figure"],
  ];
}

export function shortfalls(params) {
  const day = dayParam(params.day, ras2Day());
  const path = `reserves/ras2/${day}`;
  const summary = async () => {
    const found = await get(path);
    const columns = [
      ["State", (area) => area.name, "prose"],
      ["Region", (area) => area.region],
      ["RAS2", (area) => badge(...RECEIPTS[area.status])],
      ["Sent (IST)", (area) => moment(area.submitted_at)],
      ...held("secondary", "Secondary"),
      ...held("tertiary", "Tertiary"),
    ];
    return [
      el("p.muted", `Due ${moment(found.due_at)} IST.`),
      warnings(found.warnings),
      table(columns, found.areas),
    ];
  };
  return [
    el(".row", chooser("Delivery day", "day", { type: "date", value: day })),
    panel([`Reserves earmarked for ${longDay(day)}`, ...downloads(path)], loaded(summary)),
  ];
}

export function submissions(params) {
  const year = /^\d{4}$/.test(params.year) ? params.year : ras1Year();
  const path = `reserves/ras1/${year}`;
  const status = async () => {
    const found = await get(path);
    const unsent = Date.parse(found.due_at) < now() ? "missing" : "awaited";
    const columns = [
      ["State", (area) => area.name],
      ["Region", (area) => area.region],
      [
        "Interchange",
        (area) => badge(...RECEIPTS[area.interchange_sent_at ? (area.on_time ? "on_time" : "late") : unsent]),
      ],
      ["Sent (IST)", (area) => moment(area.interchange_sent_at)],
      ["Samples", (area) => number(area.samples), "figure"],
      ["Coverage (%)", (area) => number(area.coverage_pct, 1), "figure"],
      ["FRC events", (area) => area.frc_events, "figure"],
      ["Peak demand (MW)", (area) => number(area.peak?.peak_demand_mw), "figure"],
      ["Largest unit (MW)", (area) => number(area.peak?.largest_unit_mw), "figure"],
    ];
    const note = `Due by ${longDay(dayOf(Date.parse(found.due_at) - 1))}. Where a state sends no interchange, ace's archive is used.`;
    return [el("p.muted", note), table(columns, found.areas)];
  };
  return [
    el(".row", chooser("Year of the data", "year", { type: "number", min: 1990, max: 2098, value: year })),
    panel([`RAS1 for ${year}`, ...downloads(path)], loaded(status)),
  ];
}
