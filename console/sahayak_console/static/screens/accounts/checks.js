// A committee's deviation bill against the rules, and its statements against our account. Nothing is stored.

import { badge, el, field, fill, notice, panel, table, warnings } from "../../dom.js";
import { longDay, number, shortDay } from "../../format.js";
import { loaded } from "../../loading.js";
import { reading } from "../../reading.js";
import { KINDS, blocksTable, moneyPanels, rupees } from "./deviation.js";
import { fileField, linesOf, sendingForm } from "./sending.js";
import { STATEMENTS, heading } from "./statements.js";
import { chosenWeek, weekChoosers } from "./week.js";

const verdict = (agreeing, all, things) =>
  badge(all && agreeing === all ? "good" : "warn", `${number(agreeing)} of ${number(all)} ${things} agree`);

const howRead = (found) => el("details", el("summary", "How it was read"), reading(found.reading));

function checkedBill(found, { again, workbook }) {
  const explain = async ({ provider, date, block }) =>
    (await again({ explain: `${provider}=${date}:${block}` })).explained[0];
  const columns = [
    ["Entity", (row) => row.provider, "brief"],
    ["Kind", (row) => KINDS[row.kind]],
    ["Blocks priced", (row) => number(row.priced_blocks), "figure"],
    ["Differing", (row) => (row.compared_blocks ? number(row.compared_blocks - row.agreeing_blocks) : null), "figure"],
    rupees("Ours", "charge_rs"),
    rupees("Published", "published_rs"),
  ];
  const more = [
    rupees("Published", "published_rs"),
    rupees("Difference", "difference_rs"),
    ["Likely cause", (row) => row.suggestion, "prose"],
  ];
  const detail = el(".stack");
  function show(name) {
    const own = (rows) => rows.filter((row) => row.provider === name);
    const [entity] = own(found.entities);
    const differences = blocksTable(own(found.differences), { more, empty: "None." });
    fill(
      detail,
      entity.compared_blocks > 0 && panel(`Blocks of ${name} that differ`, differences),
      moneyPanels(entity, own(found.blocks), explain),
    );
  }
  const first = (found.differences[0] ?? found.entities[0]).provider;
  const options = Object.fromEntries(found.entities.map(({ provider }) => [provider, provider]));
  show(first);
  return [
    panel(
      ["Deviation charges", found.compared_blocks > 0 && verdict(found.agreeing_blocks, found.compared_blocks, "blocks"), workbook],
      warnings(found.warnings),
      table(columns, found.entities),
      el("small", "A positive amount is paid by the pool. Choose any block to open it."),
      howRead(found),
    ),
    found.entities.length > 1 &&
      el(".row", field("Entity", "shown", { options, value: first, onchange: ({ target }) => show(target.value) })),
    detail,
  ];
}

export function billCheck() {
  return [
    el("p.muted", "A committee's deviation account as it is published, alone or as its weekly zip. Nothing is stored."),
    sendingForm({
      fields: [
        fileField("Bill", "file", { required: true }),
        field("Kind", "entity", { options: { auto: "Tell from its columns", ...KINDS } }),
        fileField("Sheet of kinds, for a zip", "kinds"),
        field("Rate, if it lacks one (paise/kWh)", "rate", { type: "number", min: 0.01, step: "any" }),
        fileField("Or a file of rates", "rates"),
        field("Forced outages, one a line", "outage", { multiline: true, rows: 2, placeholder: "2025-07-25:59-66" }),
      ],
      verb: "Check",
      route: ({ entity, rate, outage }) => [
        "settlement/calculations/settle-deviation",
        { entity, rate, outage: linesOf(outage) },
      ],
      show: checkedBill,
    }),
  ];
}

const INPUTS = [
  ["up_mwh", "Up (MWh)"],
  ["down_mwh", "Down (MWh)"],
  ["cleared_mwh", "Cleared (MWh)"],
  ["price_rs_per_mwh", "Price (Rs/MWh)"],
  ["aux_pct", "Auxiliaries (%)"],
  ["performance_pct", "Score (%)"],
  ["incentive_paise_per_kwh", "Incentive (paise/kWh)"],
  ["coverage_pct", "Data (%)"],
];

function differingLine(statement, line) {
  const figure = (title, name) => [title, (row) => number(row[name], 2), "figure"];
  const columns = [
    ["Figure", (row) => (row.date ? `Score of ${shortDay(row.date)} (%)` : heading(statement, row.column))],
    figure("Published", "published"),
    figure("Ours", "ours"),
    figure("Difference", "difference"),
    ["Why", (row) => row.explanation, "prose"],
  ];
  const inputs = [
    ["Day", (row) => shortDay(row.date)],
    ["Source", (row) => row.source],
    ...INPUTS.filter(([name]) => line.inputs.some((row) => row[name] != null)).map(([name, title]) => figure(title, name)),
  ];
  return [
    el("h3", line.name),
    table(columns, line.differences),
    line.remarks.map((remark) => el("small", remark)),
    line.inputs.length > 0 && el("details", el("summary", "Our inputs"), table(inputs, line.inputs)),
  ];
}

function compared(found, { workbook }) {
  const ours = found.revision ? `revision ${found.revision} of the issued account` : "today's data";
  return [
    el(".row.middle", el("span", `Against ${ours}, for ${found.region} and the week of ${longDay(found.week_start)}.`), workbook),
    warnings(found.warnings),
    found.statements.map(({ statement, file, lines, agreeing_lines, only_ours }) =>
      panel(
        [`${STATEMENTS[statement][0]}: ${file}`, verdict(agreeing_lines, lines.length, "lines")],
        only_ours.length > 0 && notice(`△ Only our account has ${only_ours.join(", ")}.`, "warn"),
        lines.filter((line) => !line.agrees).map((line) => differingLine(statement, line)),
      ),
    ),
    howRead(found),
  ];
}

export function comparison(params) {
  return loaded(async () => {
    const view = await chosenWeek(params);
    return [
      weekChoosers(view),
      el("p.muted", "A committee's SRAS and TRAS statements, one in each file. Nothing is stored."),
      sendingForm({
        fields: [
          fileField("Statements", "file", { required: true, multiple: true }),
          field("TRAS-III is of", "emergency", { options: { "": "Shortfall", true: "Emergency" } }),
          field("Other names, one PUBLISHED=PROVIDER a line", "name", { multiline: true, rows: 2 }),
        ],
        verb: "Compare",
        route: ({ emergency, name }) => [
          `settlement/what-ifs/${view.region}/${view.week}/comparison`,
          { emergency, name: linesOf(name) },
        ],
        show: compared,
      }),
    ];
  });
}
