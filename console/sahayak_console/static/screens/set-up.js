// From an empty installation to a first account: what is done, what each step unlocks, and its upload.

import { get, getAll, isA } from "../api.js";
import { badge, button, el, facts, field, fill, panel, table, warnings } from "../dom.js";
import { number } from "../format.js";
import { explain, loaded } from "../loading.js";
import { reading } from "../reading.js";
import { linkTo } from "../routes.js";
import { fileField, sendingForm } from "./accounts/sending.js";

const reason = (name, label, required) => () => field(label, name, { size: 30, required, minlength: 3 });
const correction = reason("correction_reason", "Reason, if it corrects what was sent");

// `done` is given the counts of what is loaded. A step without a `route` is done on another screen.
const STEPS = {
  providers: {
    title: "Providers and their units",
    unlocks: "Every other step.",
    route: "dispatch/providers/imports",
    done: (has) => has.providers,
  },
  charges: {
    title: "Their later charges",
    unlocks: "The right energy charge for each week. Load them before any telemetry.",
    route: "dispatch/charges/imports",
    fields: correction,
    optional: true,
    done: (has) => has.later_charges,
  },
  "unit-samples": {
    title: "Units' telemetry",
    unlocks: "SRAS scores, energy and incentives.",
    route: "dispatch/unit-samples/imports",
    fields: () => [fileField("Column map, for a plant's own log", "map", { accept: ".toml" }), correction()],
    done: (has) => has.days_of_unit_samples,
  },
  tras: {
    title: "Past TRAS",
    unlocks: "The TRAS statements.",
    route: "dispatch/tras/lines/imports",
    // Sent apart, a block of one file would take the place of another's.
    several: true,
    fields: reason("reason", "Where it comes from", true),
    optional: true,
    done: (has) => has.days_of_imported_tras,
  },
  "ex-bus-samples": {
    title: "Ex-bus telemetry",
    unlocks: "TRAS scores of providers that are not under AGC.",
    route: "dispatch/ex-bus-samples/imports",
    fields: correction,
    optional: true,
    done: (has) => has.days_of_ex_bus_samples,
  },
  draft: { title: "A week's draft account", unlocks: "Comparing it with the committee's statements.", href: "#/accounts", done: (has) => has.accounts },
  issue: { title: "An issued account", unlocks: "The ledger, and what is due.", href: "#/accounts", done: (has) => has.issued },
  qualifications: {
    title: "Tests and undertakings",
    unlocks: "With consent, a plant's eligibility for live AGC.",
    route: "dispatch/qualifications/imports",
    optional: true,
    done: (has) => has.qualifications,
  },
  consents: {
    title: "Standing consents",
    unlocks: "A plant's place in AGC, and in the adequacy of SRAS.",
    route: "dispatch/consents/imports",
    optional: true,
    done: (has) => has.consents,
  },
};

export const isEmpty = async () =>
  isA("operator", "rldc") && (await get("dispatch/providers", { limit: 1 }).catch(() => null))?.items.length === 0;

const template = (key) => el("a", { href: `/static/templates/${key}.csv`, download: true }, "↓ Template");

async function checklist() {
  const [counts, accounts] = await Promise.all([get("dispatch/holdings"), getAll("settlement/accounts")]);
  const has = { ...counts, accounts: accounts.length, issued: accounts.some((each) => each.status !== "draft") };
  const steps = Object.entries(STEPS).map(([key, step]) => ({ ...step, key, isDone: Boolean(step.done(has)) }));
  const next = steps.find((step) => !step.isDone && !step.optional);
  const state = (step) => (step.isDone ? badge("good", "done") : step === next ? badge("warn", "next") : badge("plain", step.optional ? "optional" : "to do"));
  const columns = [
    ["State", state],
    ["Step", (step) => el("a", { href: step.href ?? linkTo({ step: step.key }) }, step.title)],
    ["What it unlocks", (step) => step.unlocks, "prose"],
    ["File", (step) => (step.route ? template(step.key) : null)],
  ];
  return table(columns, steps);
}

const summary = (found) => [
  warnings(found.warnings),
  el(".narrow", facts(["added", "unchanged", "corrected"].filter((name) => name in found).map((name) => [`Rows ${name}`, number(found[name])]))),
  reading(found.reading),
];

function uploading(key, onLoaded) {
  const step = STEPS[key];
  function show(found, { again }) {
    const box = el(".stack");
    async function load({ target }) {
      target.disabled = true;
      try {
        fill(box, el("h2", "✓ Loaded"), summary(await again({ preview: null })));
        onLoaded();
      } catch (error) {
        fill(box, explain(error));
      }
    }
    const confirm = button("Load", load);
    confirm.classList.add("primary");
    return fill(box, el("h2", "Preview: nothing is stored yet"), el("div", confirm), summary(found));
  }
  const route = ({ reason, correction_reason }) => [step.route, { reason, correction_reason, preview: true }];
  const file = fileField("File (CSV or Excel)", "file", { required: true, multiple: Boolean(step.several) });
  const fields = [file, step.fields?.()];
  return panel([step.title, template(key)], sendingForm({ fields, verb: "Preview", route, show }));
}

export function setUp(params) {
  const list = loaded(checklist);
  return [
    el("h1", "Set-up"),
    el("p.muted", "These steps take your region's own history to a weekly account. Each template holds simulated rows to replace. ", el("code", "sahayak load FOLDER"), " sends a whole folder at once."),
    panel("Checklist", list),
    STEPS[params.step]?.route && uploading(params.step, list.reload),
  ];
}
