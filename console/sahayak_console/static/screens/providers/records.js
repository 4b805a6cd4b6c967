// A provider's charges, SRAS dates, tests and consent.

import { confirmAction } from "../../actions.js";
import { isA } from "../../api.js";
import { el, field } from "../../dom.js";
import { now } from "../../feed.js";
import { dayOf } from "../../format.js";
import { figure } from "./plant.js";

const KINDS = {
  open_loop_test: "Open-loop test",
  closed_loop_test: "Closed-loop test",
  cyber_undertaking: "Cyber-security undertaking",
  sldc_consent: "SLDC's consent",
};
const date = (label, name, value, required = false) => field(label, name, { type: "date", value, required });
const charge = (from) => el(".row", date("From", "effective_from", from, true), figure("Charge (paise/kWh)", "charge_paise_per_kwh", null, { required: true }));
const blanksAsNull = (given) => Object.fromEntries(Object.entries(given).map(([name, value]) => [name, value === "" ? null : value]));

const posting = (route, dialog) => (provider, path, noting) =>
  confirmAction({
    ...dialog(provider),
    send: (given, write) => write("POST", `${path}/${route}`, blanksAsNull(given)).then(noting),
  });

export const declareCharge = posting("charges", ({ name }) => ({
  title: `Declare a charge for ${name}`,
  effect: "It starts on a 16th that is still to come, and holds until the next declaration.",
  fields: [charge()],
  reason: null,
  verb: "Declare",
}));

export const correctCharge = posting("charge-corrections", ({ name, charges }) => ({
  title: `Correct our record of a charge of ${name}`,
  effect:
    "The law forbids revising a declared charge backwards (SRAS 17.8). This only makes our record match the " +
    "provider's original declaration. Accounts show both values, and an issued week changes only by a revision.",
  fields: [charge(charges.findLast((each) => each.effective_from <= dayOf(now()))?.effective_from)],
  reason: "Reason, naming the declaration",
  verb: "Correct",
}));

export const correctDates = posting("sras-date-corrections", ({ name, sras_from, sras_until }) => ({
  title: `Correct the SRAS dates of ${name}`,
  effect: "Days of telemetry that come inside the dates are scored. An issued week changes only by a revision.",
  fields: [el(".row", date("First day", "sras_from", sras_from), date("Last day, if it has left", "sras_until", sras_until))],
  verb: "Correct",
}));

export const qualify = posting("qualifications", ({ name }) => ({
  title: `Record a test or undertaking of ${name}`,
  effect: "Of each kind, the last one recorded counts.",
  fields: [
    el(".row", field("Kind", "kind", { options: KINDS }), field("Result", "passed", { options: { true: "Passed or given", false: "Failed or revoked" } })),
    el(".row", date("From", "valid_from", dayOf(now()), true), date("To, if it ends", "valid_to")),
    field("Number of the report", "reference", { required: true }),
  ],
  reason: null,
  verb: "Record",
}));

export const consent = posting("consents", ({ name }) => ({
  title: `Standing consent of ${name}`,
  effect: "Consent that is given by the 8th starts next month. A change needs 48 hours, except in a forced outage.",
  fields: [
    el(
      ".row",
      field("Action", "action", { options: { give: "Give", modify: "Modify", withdraw: "Withdraw" } }),
      field("Forced outage", "forced_outage", { options: { false: "No", true: "Yes" } }),
      isA("operator", "rldc") && date("Given on paper on", "given_on"),
    ),
    el(".row", figure("Most Up (MW)", "up_limit_mw"), figure("Most Down (MW)", "down_limit_mw")),
  ],
  verb: "Record",
}));
