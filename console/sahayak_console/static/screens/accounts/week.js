// One region's week: drafting, issuing and revising it, and what each revision changed.

import { announce, confirmAction } from "../../actions.js";
import { address, get, getAll, isA, request, user } from "../../api.js";
import { badge, button, el, fill, notice, panel, sameWords, table } from "../../dom.js";
import { now } from "../../feed.js";
import { REGIONS, addDays, dayOf, longDay, moment, mondayOf, number, shortDay } from "../../format.js";
import { explain, loaded } from "../../loading.js";
import { chooser, dayParam, downloads, linkTo, oneOf } from "../../routes.js";
import { STATEMENTS, heading, inRupees, statementPanel } from "./statements.js";

const FORMATS = ["csv", "xlsx", "pdf"];
const TITLES = Object.fromEntries(Object.entries(STATEMENTS).map(([key, [title]]) => [key, title]));

const status = (account) => badge(account.status === "draft" ? "warn" : "good", account.status);

// A revision restates the whole week, and nobody must take that for what is now payable.
const payable = ({ revision, posted_rs }) =>
  revision > 1 ? `Only the change from revision ${revision - 1} is payable: Rs ${number(posted_rs, 2)}. ` : "";

function issue(path, account) {
  const first = account.revision === 1;
  return confirmAction({
    title: `Issue ${first ? "the account" : `revision ${account.revision}`} of ${account.region}, week of ${longDay(account.week_start)}`,
    effect: `Its net is Rs ${number(account.net_rs, 2)}. ${payable(account)}Issuing freezes its inputs and posts it to the ledger. It can then only be revised.`,
    verb: "Issue",
    // Settlement refuses if the figures have moved since this draft was shown.
    send: ({ reason }, write) =>
      write("POST", `${path}${first ? "" : `/revisions/${account.revision}`}/issue`, {
        reason,
        expected_net_rs: account.net_rs,
      }),
  });
}

function decline(path, account) {
  return confirmAction({
    title: `Decline a revision of ${account.region}, week of ${longDay(account.week_start)}`,
    effect:
      "The account stands as it was issued, and the alarm clears. Any further change to its inputs raises it again.",
    verb: "Decline",
    send: ({ reason }, write) => write("POST", `${path}/decline-revision`, { reason }),
  });
}

function reviewPanel(path, review, reload) {
  const columns = [
    ["Left to stand", (row) => `Revision ${row.revision}`],
    ["Declined (IST)", (row) => moment(row.declined_at)],
    ["By", (row) => row.declined_by],
    ["Why", (row) => row.reason, "prose"],
  ];
  const declining =
    review.awaits_decision &&
    isA("operator", "rpc") &&
    button("Decline a revision…", () => decline(path, review).then((done) => done && reload()));
  return (
    (review.awaits_decision || review.declined.length > 0) &&
    panel(
      ["Changes since it was issued", declining],
      review.awaits_decision && notice(`✕ ${review.message}`, "bad"),
      review.declined.length > 0 && table(columns, review.declined),
    )
  );
}

function revisionsPanel(revisions, account) {
  const link = (row) =>
    el(
      "a",
      {
        href: linkTo({ revision: row.revision }),
        "aria-current": row.revision === account.revision && "true",
      },
      `Revision ${row.revision}`,
    );
  const columns = [
    ["Revision", link],
    ["Status", status],
    ["Issued (IST)", (row) => moment(row.issued_at)],
    ["By", (row) => row.issued_by],
    ["Why", (row) => row.reason, "prose"],
  ];
  const changes = [
    ["Provider", (row) => row.name],
    ["Figure", (row) => `${TITLES[row.statement]}: ${heading(row.statement, row.column)}`],
    ...["Before", "After", "Change"].map((name) => [
      name,
      (row) => number(row[name.toLowerCase()], inRupees(row.column) ? 2 : 3),
      "figure",
    ]),
  ];
  return panel(
    "Revisions",
    table(columns, revisions),
    account.revision > 1 && [
      el("h3", `What revision ${account.revision} changes`),
      table(changes, account.differences, { empty: "Nothing." }),
    ],
  );
}

async function account({ region, week, revision, statement }, reload) {
  const path = `settlement/accounts/${region}/${week}`;
  const revisions = (await getAll("settlement/accounts", { region, week_start: week })).sort(
    (a, b) => b.revision - a.revision,
  );
  const outcome = el("div", { role: "alert" });
  const issued = revisions.some((row) => row.status !== "draft");

  async function draft({ target }) {
    target.disabled = true;
    try {
      const made = await request(
        "POST",
        address(issued ? `${path}/revisions` : "settlement/accounts"),
        issued ? {} : { region, week_start: week },
      );
      announce("The draft is up to date");
      if (revision && revision !== made.revision) location.hash = linkTo({ revision: null });
      else await reload();
    } catch (error) {
      fill(outcome, explain(error));
      target.disabled = false;
    }
  }

  const drafting =
    isA("operator", "rpc", "rldc") &&
    button(
      revisions[0]?.status === "draft" ? "Refresh the draft" : issued ? "Draft a revision" : "Make a draft",
      draft,
    );
  if (!revisions.length) {
    const next = drafting ? "Make a draft, or choose another week." : "Choose another week or region.";
    return [
      notice(`${region} has no account for the week of ${longDay(week)}. ${next}`),
      el("div", drafting),
      outcome,
    ];
  }
  // Only those who draft are shown a draft in place of the bill that stands.
  const usual = (!drafting && revisions.find((row) => row.status !== "draft")) || revisions[0];
  const query = { revision: (revisions.find((row) => row.revision === revision) ?? usual).revision };
  const [found, rows, review] = await Promise.all([
    get(path, query),
    get(`${path}/statements/${statement}`, query),
    issued && isA("operator", "auditor", "rpc", "rldc") && get(`${path}/review`),
  ]);
  const mayIssue = found.status === "draft" && isA("operator", "rpc");
  const terms = found.payment_terms;
  const missing = [
    ["Provider", (gap) => gap.provider],
    ["Day", (gap) => shortDay(gap.date)],
    ["What is missing", (gap) => gap.cause, "prose"],
  ];
  return [
    panel(
      [
        `${region}, week of ${longDay(week)}, revision ${found.revision}`,
        drafting,
        mayIssue && button("Issue…", () => issue(path, found).then((done) => done && reload())),
        ...downloads(path, query, FORMATS),
      ],
      outcome,
      el(
        ".row.middle",
        el("strong.plenty", `Net Rs ${number(found.net_rs, 2)}`),
        status(found),
        el(
          "span.muted",
          `Under ${found.rule_sets.join(", ")}.`,
          terms &&
            ` The pool pays by ${longDay(terms.pool_pays_by)}, and providers by ${longDay(terms.provider_pays_by)}.`,
        ),
      ),
      found.revision > 1 && el("strong", payable(found)),
      found.missing.length > 0 && [
        notice("✕ It cannot be issued until these are supplied.", "bad"),
        table(missing, found.missing),
      ],
      found.remarks.map((remark) => el("small", remark)),
    ),
    review && reviewPanel(path, review, reload),
    statementPanel(rows, [
      chooser("Statement", "statement", { options: TITLES, value: statement }),
      ...downloads(`${path}/statements/${statement}`, query, FORMATS),
    ]),
    revisionsPanel(revisions, found),
  ];
}

export async function chosenWeek(params) {
  const [newest] = (await get("settlement/accounts", { limit: 1 })).items;
  const regions = REGIONS.filter((region) => !isA("rldc", "rpc") || region === user.party);
  const region = regions.find((name) => name === (params.region ?? newest?.region)) ?? regions[0];
  const week = mondayOf(dayParam(params.week, newest?.week_start ?? addDays(dayOf(now()), -7)));
  return { regions, region, week };
}

export const weekChoosers = ({ regions, region, week }) =>
  el(
    ".row",
    chooser("Region", "region", { options: sameWords(regions), value: region }, ["revision"]),
    chooser("Week of", "week", { type: "date", value: week }, ["revision"]),
  );

export function weeklyAccount(params) {
  return loaded(async () => {
    const chosen = await chosenWeek(params);
    const view = { ...chosen, revision: +params.revision, statement: oneOf(params.statement, TITLES) };
    return [weekChoosers(chosen), loaded((reload) => account(view, reload))];
  });
}
