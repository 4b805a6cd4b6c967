import { isA } from "../api.js";
import { el } from "../dom.js";
import { oneOf, tabs } from "../routes.js";
import { dues, pools } from "./accounts/ledger.js";
import { weeklyAccount } from "./accounts/week.js";

const PARTS = { week: weeklyAccount, dues, pools };

export function accounts(params) {
  const names = { week: "Weekly account", dues: "Dues", ...(!isA("provider", "sldc") && { pools: "Pools" }) };
  const chosen = oneOf(params.tab, names);
  return [el(".row", el("h1", "Accounts")), tabs(names, chosen), PARTS[chosen](params)];
}
