import { isA } from "../api.js";
import { el } from "../dom.js";
import { oneOf, tabs } from "../routes.js";
import { billCheck, comparison } from "./accounts/checks.js";
import { wholeWeek } from "./accounts/estimate.js";
import { dues, pools } from "./accounts/ledger.js";
import { weeklyAccount } from "./accounts/week.js";

const PARTS = { week: weeklyAccount, whole: wholeWeek, bill: billCheck, compare: comparison, dues, pools };

export function accounts(params) {
  const names = {
    week: "Weekly account",
    whole: "Whole week",
    bill: "Check a deviation bill",
    compare: "Compare statements",
    dues: "Dues",
    ...(!isA("provider", "sldc") && { pools: "Pools" }),
  };
  const chosen = oneOf(params.tab, names);
  return [el(".row", el("h1", "Accounts")), tabs(names, chosen), PARTS[chosen](params)];
}
