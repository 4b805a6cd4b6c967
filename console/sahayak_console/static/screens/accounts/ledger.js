// What is owed, and how each pool stands.

import { get, getAll } from "../../api.js";
import { badge, el, panel, table } from "../../dom.js";
import { longDay, number, shortDay, words } from "../../format.js";
import { loaded } from "../../loading.js";
import { chooser, downloads, oneOf } from "../../routes.js";

const STATUSES = { "": "All", open: "Open", overdue: "Overdue", settled: "Settled" };
const TONES = { open: "plain", overdue: "bad", settled: "good" };

const rupees = (headings) =>
  Object.entries(headings).map(([name, heading]) => [
    `${heading} (Rs)`,
    (row) => number(row[name], 2),
    "figure",
  ]);

export function dues(params) {
  const status = oneOf(params.status, STATUSES);
  const columns = [
    ["Pool", (due) => due.region],
    ["Provider", (due) => due.provider_name],
    ["Week of", (due) => shortDay(due.week_start) + (due.revision > 1 ? `, revision ${due.revision}` : "")],
    ["Payer", (due) => due.payer],
    ["Due on", (due) => longDay(due.due_on)],
    ["Status", (due) => badge(TONES[due.status], due.status)],
    ...rupees({
      amount_rs: "Billed",
      principal_unpaid_rs: "Unpaid",
      interest_unpaid_rs: "Interest charged",
      interest_accruing_rs: "Interest accruing",
      to_settle_rs: "To settle today",
    }),
  ];
  const list = async () =>
    table(columns, await getAll("settlement/dues", { status }), {
      empty: "No such due. Dues arise when an account is issued.",
    });
  return panel(
    [
      "Dues, oldest week first",
      chooser("Status", "status", { options: STATUSES, value: status }),
      ...downloads("settlement/dues", { status }),
    ],
    loaded(list),
  );
}

async function balances() {
  const columns = [
    ["Pool", (pool) => pool.region],
    ...rupees({
      cash_rs: "Cash",
      owed_to_providers_rs: "Owed to providers",
      owed_by_providers_rs: "Owed by providers",
      borrowed_rs: "Borrowed",
      lent_rs: "Lent",
      retained_rs: "Retained",
      surplus_rs: "Surplus",
    }),
    [
      "Unmet deficit (Rs)",
      (pool) => (+pool.unmet_deficit_rs ? badge("bad", number(pool.unmet_deficit_rs, 2)) : number(0, 2)),
      "figure",
    ],
  ];
  return table(columns, (await get("settlement/pools")).pools);
}

async function entries() {
  const posting = ({ region, head, party, due, amount_rs }) =>
    el(
      "div",
      `${region} ${words(head)}${party && !due ? ` (${party})` : ""}: ${+amount_rs < 0 ? "Cr" : "Dr"} ${number(amount_rs, 2, "never")}`,
    );
  const kind = ({ kind, reverses, reversed_by }) => [
    words(kind),
    reverses && [" ", badge("warn", `reverses ${reverses}`)],
    reversed_by && [" ", badge("warn", `reversed by ${reversed_by}`)],
  ];
  const columns = [
    ["Entry", (entry) => entry.number, "figure"],
    ["Date", (entry) => longDay(entry.date)],
    ["Kind", kind],
    ["Provider", (entry) => entry.provider],
    ["Why", (entry) => entry.reason, "prose"],
    ["Postings (Rs)", (entry) => entry.postings.map(posting), "figure"],
  ];
  return table(columns, (await get("settlement/ledger-entries", { limit: 50 })).items, {
    empty: "The ledger is empty until an account is issued or a deposit recorded.",
  });
}

export const pools = () => [
  panel(["Pool balances", ...downloads("settlement/pools")], loaded(balances)),
  panel(["The newest ledger entries", ...downloads("settlement/ledger-entries")], loaded(entries)),
];
