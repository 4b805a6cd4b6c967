// Disqualification, from liability to reinstatement, and the notices that stand.

import { confirmAction } from "../../actions.js";
import { get, getAll, isA } from "../../api.js";
import { badge, button, table } from "../../dom.js";
import { moment, shortDay } from "../../format.js";

const TONES = { liable: "warn", confirmed: "bad" };

// What can be done in each status: its button, its route and its effect.
const DECISIONS = {
  liable: [
    ["Confirm", "confirm", "Dispatch will give it no signal and take no bid from it until it is reinstated."],
    ["Dismiss", "dismiss", "The case closes, and the provider carries on."],
  ],
  confirmed: [
    [
      "Reinstate",
      "reinstate",
      "It may be despatched again, once its least period of disqualification has run.",
    ],
    ["Dismiss", "dismiss", "For a disqualification that was a mistake. It ends at once."],
  ],
};

const days = (row) => `${shortDay(row.first_day)} to ${shortDay(row.last_day)}`;

export async function disqualifications(reload) {
  const decide = (row, [verb, route, effect]) => {
    const title = `${verb} ${route === "reinstate" ? "" : "the disqualification of "}${row.provider_name}`;
    const send = (values, write) => write("POST", `performance/disqualifications/${row.id}/${route}`, values);
    return [
      button(
        `${verb}…`,
        () => confirmAction({ title, effect, verb, send }).then(reload),
        `${route}-${row.id}`,
      ),
      " ",
    ];
  };
  const explain = (row) =>
    confirmAction({
      title: `Record the explanation of ${row.provider_name}`,
      effect: "A disqualified provider can be reinstated only once this is on record.",
      verb: "Record",
      reason: "What was wrong, and how it was put right",
      send: ({ reason }, write) =>
        write("POST", `performance/disqualifications/${row.id}/explain`, { explanation: reason }),
    }).then(reload);
  const actions = (row) =>
    DECISIONS[row.status] && [
      isA("operator") && DECISIONS[row.status].map((decision) => decide(row, decision)),
      button("Explain…", () => explain(row), `explain-${row.id}`),
    ];
  const columns = [
    ["Provider", (row) => row.provider_name],
    ["Service", (row) => row.service.toUpperCase()],
    ["Days failed", days, "brief"],
    ["Status", (row) => badge(TONES[row.status] ?? "plain", row.status)],
    ["From (IST)", (row) => moment(row.starts_at), "brief"],
    ["At least until (IST)", (row) => moment(row.earliest_end_at), "brief"],
    ["Its explanation", (row) => row.explanation, "prose"],
  ];
  if (isA("operator", "rldc", "sldc", "provider")) columns.push(["Action", actions, "last"]);
  return table(columns, (await get("performance/disqualifications")).items, {
    empty: "No provider is liable to disqualification.",
  });
}

export async function notices() {
  const columns = [
    ["Provider", (row) => row.provider_name],
    ["Days", days],
    ["Notice", (row) => row.message, "prose"],
  ];
  return table(columns, await getAll("performance/notices", { status: "standing" }), {
    empty: "No notice stands.",
  });
}
