// Frequency, and each area's ACE with its parts, its SRAS and its TRAS.

import { getAll, isA } from "../../api.js";
import { badge, button, el, facts, fill, gauge, notice, table } from "../../dom.js";
import { onFeed } from "../../feed.js";
import { REGIONS, clock, number, signed, withUnit, words } from "../../format.js";
import { trasNow } from "../despatch.js";
import { MODES, changeMode, orderAgc } from "./controls.js";

const GAUGE_MARGIN_HZ = 0.1;
const NO_TELEMETRY =
  "No live telemetry has reached ace. Have the SCADA gateway post frames to /v1/telemetry.";

// Live frames carry only ids. Until the names have come, the ids do.
const names = new Map();
export const nameOf = (id) => names.get(id) ?? id;
const learnNames = (areas) =>
  areas.filter(({ kind }) => kind !== "region").forEach(({ id, name }) => names.set(id, name));

const mw = (value) => withUnit(signed(value), "MW");
const fresh = (area) => (area && !area.stale ? area : {});

// The regions, or for a state's own screen the state.
export function leadingAreas(areas) {
  const regions = REGIONS.flatMap((region) => areas.filter((area) => area.area === region));
  return regions.length ? regions : areas.slice(0, REGIONS.length);
}

export function frequency(areas, band) {
  if (!areas.length) return notice(NO_TELEMETRY);
  const reading = [...leadingAreas(areas), ...areas].map(fresh).find((area) => area.frequency_hz != null);
  if (!reading) return [el(".huge", "–"), el("div", badge("bad", "NO LIVE FREQUENCY"))];
  const hz = reading.frequency_hz;
  const figure = el(".huge", number(hz, 3), el("small", " Hz"));
  if (!band) return figure;
  const { band_low_hz: low, band_high_hz: high } = band;
  const state =
    hz < low
      ? badge("bad", "▼ BELOW THE BAND")
      : hz > high
        ? badge("bad", "▲ ABOVE THE BAND")
        : badge("good", "in band");
  return [
    figure,
    gauge([[low, high, "good"]], [hz], low - GAUGE_MARGIN_HZ, high + GAUGE_MARGIN_HZ),
    el(".row.middle", state, el("small", `Band ${number(low, 2)} to ${number(high, 2)} Hz`)),
    el("small", `Source ${reading.frequency_source}, at ${clock(reading.at)} IST`),
  ];
}

function quality(area) {
  if (!area) return badge("bad", "NO DATA");
  if (area.stale) return badge("bad", `STALE since ${clock(area.at)}`);
  return badge({ good: "good", suspect: "warn", bad: "bad" }[area.quality], `data ${area.quality}`);
}

// ACE = (Ia - Is) - 10 x Bf x (Fa - Fs) + Offset. A term that the mode leaves out is not shown.
function parts(area) {
  const known = (...values) => values.every((value) => value != null);
  const { actual_mw, scheduled_mw, bias_mw_per_tenth_hz: bias, frequency_hz, scheduled_frequency_hz } = area;
  return {
    interchange_mw:
      area.mode !== "flat_frequency" && known(actual_mw, scheduled_mw) ? actual_mw - scheduled_mw : null,
    frequency_mw:
      area.mode !== "flat_tie_line" && known(bias, frequency_hz)
        ? -10 * bias * (frequency_hz - scheduled_frequency_hz)
        : null,
    offset_mw: area.offset_mw,
  };
}

function agcBadge({ ordered, state }) {
  if (state === "on") return badge("good", "AGC on");
  if (ordered === "on") return badge("bad", "AGC HALTED");
  return badge("warn", state === "shadow" ? "AGC shadow" : "AGC suspended");
}

function sras(agc, plants) {
  const signals = plants
    .filter((plant) => plant.region === agc.region && plant.signal)
    .map((plant) => plant.signal);
  if (!signals.length) return facts([["SRAS", "no signal"]]);
  const sum = (name, of = signals) => of.reduce((total, signal) => total + signal[name], 0);
  const ready = signals.filter((signal) => !signal.exclusion);
  const [deployed, up, down] = [sum("delta_p_mw"), sum("up_mw", ready), sum("down_mw", ready)];
  const unmet = Math.round(agc.last_cycle?.unmet_mw ?? 0);
  return [
    facts([[agc.state === "shadow" ? "SRAS, not sent" : "SRAS deployed", el("strong.plenty", mw(deployed))]]),
    gauge([[Math.min(deployed, 0), Math.max(deployed, 0)]], [0], -down, up),
    el(
      ".ends",
      el("span", `▼ ${number(down)} MW`),
      el("span", "available"),
      el("span", `${number(up)} MW ▲`),
    ),
    unmet !== 0 && el("div", badge("warn", `${mw(unmet)} unmet`)),
  ];
}

function controls(name, agc, mode) {
  const orders = agc && isA("operator") ? ["on", "suspended"].filter((state) => state !== agc.ordered) : [];
  return el(
    ".row",
    orders.map((state) =>
      button(
        state === "on" ? "Enable AGC…" : "Suspend AGC…",
        () => orderAgc(name, state),
        `agc-${name}-${state}`,
      ),
    ),
    isA("operator", "rldc", "sldc") &&
      button("Mode…", () => changeMode(name, nameOf(name), mode), `mode-${name}`),
  );
}

function card(name, area, agc, { plants, tras }) {
  const now = fresh(area);
  const { interchange_mw, frequency_mw, offset_mw } = parts(now);
  return el(
    "section.panel.region",
    { "aria-label": name },
    el(".row.middle", el("h2", nameOf(name)), agc && agcBadge(agc)),
    el(".large", signed(now.ace_mw), el("small", " MW ACE")),
    el(
      ".row.middle",
      quality(area),
      area && badge(area.mode === "tie_line_bias" ? "plain" : "warn", MODES[area.mode]),
    ),
    now.flags?.length > 0 && el("small", now.flags.map(words).join(", ")),
    facts([
      ["Actual − schedule", mw(interchange_mw)],
      ["Frequency bias", mw(frequency_mw)],
      ["Offset", mw(offset_mw)],
    ]),
    agc && plants && sras(agc, plants.items),
    agc && tras && facts([["TRAS in force", el("strong.plenty", mw(trasNow(tras.items, name)))]]),
    controls(name, agc, now.mode),
  );
}

export function areaCards(signal) {
  const box = el(".regions");
  getAll("ace/areas").then(learnNames, () => {});
  onFeed(({ snapshot }) => {
    const areas = snapshot?.ace?.areas ?? [];
    const agcs = snapshot?.regions?.items ?? [];
    const shown = new Set([
      ...REGIONS.filter((region) => agcs.some((agc) => agc.region === region)),
      ...leadingAreas(areas).map((area) => area.area),
    ]);
    fill(
      box,
      [...shown].map((name) =>
        card(
          name,
          areas.find((area) => area.area === name),
          agcs.find((agc) => agc.region === name),
          snapshot,
        ),
      ),
    );
  }, signal);
  return box;
}

export function statesTable(areas) {
  const figure = (heading, of) => [`${heading} (MW)`, (area) => signed(of(fresh(area))), "figure"];
  const columns = [
    ["Area", (area) => nameOf(area.area)],
    ["Region", (area) => area.region],
    figure("ACE", (area) => area.ace_mw),
    figure("Actual export", (area) => area.actual_mw),
    figure("Scheduled export", (area) => area.scheduled_mw),
    figure("Frequency bias", (area) => parts(area).frequency_mw),
    figure("Offset", (area) => area.offset_mw),
    ["Mode", (area) => MODES[area.mode]],
    ["Quality", (area) => [quality(area), " ", fresh(area).flags?.map(words).join(", ")]],
  ];
  return table(columns, areas, { empty: "No state sends live telemetry." });
}
