// Where a week's deviation charges went. Every block opens to its working.

import { openDialog } from "../../actions.js";
import { chart, colour, steps } from "../../charts.js";
import { button, el, facts, field, fill, panel, table } from "../../dom.js";
import { blockName, blockTime, number, shortDay, withUnit, words } from "../../format.js";
import { loaded } from "../../loading.js";

export const KINDS = {
  general: "General seller",
  nuclear: "Nuclear",
  solar: "Solar",
  wind: "Wind",
  hybrid: "Hybrid",
  "run-of-river": "Run-of-river",
  waste: "Municipal waste",
  storage: "Storage",
  buyer: "Buyer",
  "re-rich": "RE-rich state",
  "super-re-rich": "Super-RE-rich state",
  "inter-regional": "Inter-regional link",
  infirm: "Infirm power",
  "infirm-storage": "Infirm storage",
};
const EVIDENCE = {
  proved: "proved on published bills",
  read: "read in the regulation, and untested",
  second_hand: "second hand, and untested",
  own: "with your own figures, and untested",
};

export const rupees = (heading, name) => [`${heading} (Rs)`, (row) => number(row[name], 2), "figure"];
export const briefFacts = (pairs) => el(".narrow", facts(pairs));
const mwh = (value) => withUnit(number(value, 4), "MWh");
const when = (block) => `${shortDay(block.date)}, block ${blockName(block.block)}`;

function working(block) {
  const slices = [
    ["Slice", (part) => part.name, "prose"],
    ["Up to (MWh)", (part) => number(part.up_to_mwh, 4), "figure"],
    ["MWh", (part) => number(part.mwh, 4), "figure"],
    ["Of the rate (%)", (part) => number(part.pct, 2), "figure"],
    rupees("Amount", "amount_rs"),
  ];
  const rate = `${number(block.rate_paise_per_kwh, 2)} paise/kWh (${words(block.rate_name)})`;
  return [
    briefFacts([
      ["Actual", mwh(block.actual_mwh)],
      ["Schedule, with TRAS", mwh(block.schedule_mwh)],
      ["SRAS", mwh(block.sras_mwh)],
      ["Deviation", mwh(block.deviation_mwh)],
      ["Frequency", withUnit(number(block.frequency_hz, 2), "Hz")],
      ["Band", block.band ?? "–"],
      ["Rate", block.rate_name ? rate : "–"],
      ["Limits", block.limits_mwh.map(mwh).join(", then ") || "None"],
      ["Rule", `${block.clause}, ${EVIDENCE[block.evidence]}`],
      ...(block.published_rs == null ? [] : [["Published", `Rs ${number(block.published_rs, 2)}`]]),
    ]),
    table(slices, block.slices, {
      empty: block.lacks ? `It has no ${block.lacks}, and is not priced.` : "It did not deviate.",
      total: { name: "Total", amount_rs: block.charge_rs },
    }),
  ];
}

// `explain(block)` gives the working of a block that came without it.
function openBlock(block, explain) {
  const dialog = openDialog(
    "dialog.wide",
    `${block.provider}, ${when(block)}`,
    loaded(async () => working(block.slices ? block : await explain(block))),
    el(
      "div",
      button("Close", () => dialog.close()),
    ),
  );
}

export function blocksTable(blocks, { more = [], explain, empty } = {}) {
  const opener = (block) => {
    const link = button(when(block), () => openBlock(block, explain));
    link.className = "link";
    return link;
  };
  const columns = [
    ["Block", opener],
    ["Deviation (MWh)", (block) => number(block.deviation_mwh, 4), "figure"],
    ["Frequency (Hz)", (block) => number(block.frequency_hz, 2), "figure"],
    ["Rate (paise/kWh)", (block) => number(block.rate_paise_per_kwh, 2), "figure"],
    rupees("Charge", "charge_rs"),
  ];
  return table([...columns, ...more], blocks, { empty });
}

function shares(heading, rows, charge_rs) {
  const columns = [
    [heading, (row) => row.name],
    ["Blocks", (row) => number(row.blocks), "figure"],
    ["MWh", (row) => number(row.mwh, 2), "figure"],
    rupees("Paid", "paid_rs"),
    rupees("Received", "received_rs"),
    rupees("Net", "net_rs"),
  ];
  return table(columns, rows, { total: { name: "Total", net_rs: charge_rs } });
}

function plot(blocks) {
  const times = blocks.map((block) => `${block.date} ${blockTime(block.block)}`);
  const amounts = (name) => blocks.map((block) => (block[name] == null ? null : +block[name]));
  const traces = [steps("Ours", times, amounts("charge_rs"), 0)];
  if (blocks.some((block) => block.published_rs != null)) {
    const marker = { size: 4, color: colour("series-2") };
    traces.push({ name: "Published", x: times, y: amounts("published_rs"), mode: "markers", marker });
  }
  return chart("The deviation charge of each block", traces, { x: "IST", y: "Paid by the pool (Rs)" });
}

export function moneyPanels(breakdown, blocks, explain) {
  if (!blocks.length) return null;
  const days = Object.fromEntries(blocks.map((block) => [block.date, shortDay(block.date)]));
  const day = el("div");
  const show = (date) =>
    fill(
      day,
      blocksTable(
        blocks.filter((block) => block.date === date),
        { explain },
      ),
    );
  const onchange = ({ target }) => (target.value ? show(target.value) : fill(day));
  return [
    breakdown.priced_blocks > 0 &&
      panel(
        "Where the money went",
        plot(blocks),
        shares("Frequency band", breakdown.by_band, breakdown.charge_rs),
        shares("Slice", breakdown.by_slice, breakdown.charge_rs),
        el("h3", "The dearest blocks"),
        blocksTable(breakdown.dearest, { empty: "It paid in no block." }),
      ),
    panel(["Every block", field("Day", "day", { options: { "": "Choose…", ...days }, onchange })], day),
  ];
}
