// The days of a week on which the procedure's outlier filter changed a provider's band, in rupees.

import { get } from "../../api.js";
import { badge, el, table } from "../../dom.js";
import { number, shortDay, signed } from "../../format.js";
import { linkTo } from "../../routes.js";

export async function filterCosts(week, region) {
  const found = await get(`performance/filter-costs/${week}`, { region });
  const columns = [
    ["Provider", (row) => row.name],
    ["Day", (row) => el("a", { href: linkTo({ provider: row.provider, day: row.date }) }, shortDay(row.date))],
    ["Delivered (%)", (row) => number(row.delivered_pct, 2), "figure"],
    ["Scored (%)", (row) => number(row.performance_pct, 2), "figure"],
    ["Blocks replaced", (row) => number(row.blocks_replaced), "figure"],
    ["Incentive added (Rs)", (row) => signed(row.extra_rs), "figure"],
    [
      "Without the filter",
      (row) =>
        row.hid_a_failure ? badge("warn", row.would_be_liable ? "liable" : "a failed day") : "another band",
    ],
  ];
  return [
    found.days.length > 0 &&
      el("p", `It changed this week's incentive by Rs ${signed(found.extra_rs)}. The official scores stand.`),
    table(columns, found.days, { empty: "It changed no provider's band this week." }),
  ];
}
