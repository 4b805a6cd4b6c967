// An account's statements, in the columns of their published formats. Every amount opens.

import { openDialog } from "../../actions.js";
import { request } from "../../api.js";
import { button, el, panel, table } from "../../dom.js";
import { number } from "../../format.js";
import { loaded } from "../../loading.js";

const TRAS_III = { up_mwh: "Up", up_rs: "Up", down_mwh: "Down", down_rs: "Down", net_rs: "Net" };

export const STATEMENTS = {
  net: [
    "Net account",
    {
      sras_rs: "SRAS",
      tras_market_rs: "TRAS market",
      tras_shortfall_rs: "TRAS shortfall",
      tras_emergency_rs: "TRAS emergency",
      net_rs: "Net",
    },
  ],
  sras: [
    "SRAS-1",
    {
      up_mwh: "Up",
      down_mwh: "Down",
      net_mwh: "Net",
      energy_rs: "Energy",
      incentive_rs: "Incentive",
      total_rs: "Total",
    },
  ],
  tras_market: [
    "TRAS-II, market",
    {
      dam_up_cleared_mwh: "DAM Up cleared",
      dam_up_scheduled_mwh: "DAM Up scheduled",
      dam_up_energy_rs: "DAM Up energy",
      dam_up_commitment_rs: "DAM commitment",
      rtm_up_cleared_mwh: "RTM Up cleared",
      rtm_up_scheduled_mwh: "RTM Up scheduled",
      rtm_up_energy_rs: "RTM Up energy",
      rtm_up_commitment_rs: "RTM commitment",
      up_total_rs: "Up total",
      dam_down_mwh: "DAM Down",
      dam_down_rs: "DAM Down",
      rtm_down_mwh: "RTM Down",
      rtm_down_rs: "RTM Down",
      net_rs: "Net",
    },
  ],
  tras_shortfall: ["TRAS-III, shortfall", TRAS_III],
  tras_emergency: ["TRAS-III, emergency", TRAS_III],
  deviation: [
    "Deviation",
    { actual_mwh: "Actual", schedule_mwh: "Schedule", sras_mwh: "SRAS", deviation_mwh: "Deviation" },
  ],
};

export const inRupees = (column) => column.endsWith("_rs");
const figure = (column, value) => number(value, inRupees(column) ? 0 : 2);
export const heading = (statement, column) =>
  `${STATEMENTS[statement][1][column] ?? column} (${inRupees(column) ? "Rs" : "MWh"})`;

function opener(text, onclick, key) {
  const link = button(text, onclick, key);
  link.className = "link";
  return link;
}

const WORKING = [
  ["block", "Block", (part) => part.block, "figure"],
  ["quantity_mwh", "Quantity (MWh)", (part) => number(part.quantity_mwh, 4), "figure"],
  ["rate_rs_per_mwh", "Rate (Rs/MWh)", (part) => number(part.rate_rs_per_mwh, 2), "figure"],
  ["basis", "Basis", (part) => part.basis, "prose"],
  ["clause", "Clause", (part) => part.clause, "brief"],
  ["rule_set", "Rule set", (part) => part.rule_set],
];

// From a total to providers, columns, days and blocks, by the links that settlement gives.
function openAmount(href) {
  const trail = [href];
  const go = (change) => () => (change(), box.reload().then(() => box.querySelector("h3")?.focus()));
  const box = loaded(async () => {
    const opened = await request("GET", `/api/settlement${trail.at(-1)}`);
    const amount = (part) =>
      part.href
        ? opener(
            number(part.amount_rs, 2),
            go(() => trail.push(part.href)),
            part.href,
          )
        : number(part.amount_rs, 2);
    const working = WORKING.filter(([name]) => opened.parts.some((part) => part[name] != null)).map(
      ([, ...column]) => column,
    );
    const columns = [["Part", (part) => part.label], ...working, ["Amount (Rs)", amount, "figure.last"]];
    return [
      el("h3", { tabindex: -1 }, `${opened.label}: Rs ${number(opened.amount_rs, 2)}`),
      table(columns, opened.parts, {
        empty: "Nothing was due under this head.",
        total: { label: "Total", amount_rs: opened.amount_rs },
      }),
    ];
  });
  const back = button("← Back", () => (trail.length > 1 ? go(() => trail.pop())() : dialog.close()));
  const dialog = openDialog(
    "dialog.wide",
    "How this amount is made up",
    el(
      ".row",
      back,
      el(".grow"),
      button("Close", () => dialog.close()),
    ),
    box,
  );
}

export function statementPanel(found, tools) {
  const { region, week_start, revision, statement } = found;
  const [title, headings] = STATEMENTS[statement];
  const cell = (column) => (row) => {
    const text = figure(column, row[column]);
    if (!inRupees(column) || row[column] == null) return text;
    const query = new URLSearchParams({ revision, ...(row.provider && { provider: row.provider }) });
    const href = `/v1/accounts/${region}/${week_start}/amounts/${statement}/${column}?${query}`;
    return opener(text, () => openAmount(href), href);
  };
  const columns = [
    ["Provider", (row) => row.name, "brief"],
    ...Object.keys(headings).map((column) => [
      heading(statement, column),
      cell(column),
      column === "net_rs" ? "figure.last" : "figure",
    ]),
  ];
  return panel(
    [title, ...tools],
    table(columns, found.rows, {
      empty: "No provider has a row in this statement.",
      total: { name: "Total", ...found.total },
    }),
    statement !== "deviation" &&
      el("small", "A positive net amount is paid by the pool to the provider. Choose any amount to open it."),
  );
}
