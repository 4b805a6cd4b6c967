// The register of providers: their parameters, charges, eligibility and consent.

import { get, getAll, isA } from "../api.js";
import { badge, button, el, facts, notice, panel, table, warnings } from "../dom.js";
import { now } from "../feed.js";
import { capital, dayOf, longDay, moment, number, words } from "../format.js";
import { loaded } from "../loading.js";
import { linkTo } from "../routes.js";
import { amend, register, remove } from "./providers/plant.js";
import { consent, correctCharge, correctDates, declareCharge, qualify } from "./providers/records.js";

const TONES = { consenting: "good", deemed: "warn", under_test: "warn" };
const day = (date) => date && longDay(date);
const capacity = (provider) => provider.units.reduce((mw, unit) => mw + unit.capacity_mw, 0);
const chargeNow = ({ charges }) => charges.findLast((each) => each.effective_from <= dayOf(now()));
const enrolled = ({ sras_from, sras_until }) =>
  sras_from ? `From ${day(sras_from)}${sras_until ? ` to ${day(sras_until)}` : ""}` : badge("warn", "not enrolled");

async function list() {
  const columns = [
    ["Id", (each) => el("a", { href: linkTo({ provider: each.id }) }, each.id)],
    ["Name", (each) => each.name, "prose"],
    ["Region", (each) => [each.region, each.state].filter(Boolean).join(", ")],
    ["Technology", (each) => words(each.technology)],
    ["Units", (each) => each.units.length, "figure"],
    ["Capacity (MW)", (each) => number(capacity(each)), "figure"],
    ["Charge (paise/kWh)", (each) => chargeNow(each)?.charge_paise_per_kwh, "figure"],
    ["SRAS", enrolled],
  ];
  const registering = isA("operator", "rldc") && [
    button("Register a provider…", () => register().then((id) => id && (location.hash = linkTo({ provider: id })))),
    el("a.button", { href: "#/set-up?step=providers" }, "Load a sheet"),
  ];
  const found = await getAll("dispatch/providers");
  return panel(["Registered providers", registering], table(columns, found, { empty: "No provider is registered yet." }));
}

function parameters(provider, action) {
  const units = [
    ["Unit", (unit) => unit.id],
    ["Capacity (MW)", (unit) => number(unit.capacity_mw), "figure"],
    ["Ramp up (MW/min)", (unit) => number(unit.ramp_up_mw_per_min, 1), "figure"],
    ["Ramp down (MW/min)", (unit) => number(unit.ramp_down_mw_per_min, 1), "figure"],
  ];
  const earlier = provider.earlier_terms.map(({ until, values }) => {
    const said = Object.entries(values).map(([name, value]) => `${words(name)} ${value instanceof Object ? "differed" : `was ${value ?? "blank"}`}`);
    return el("small", `Until ${day(until)}: ${said.join(", ")}.`);
  });
  return panel(
    ["Parameters", action("Amend…", amend, "operator"), action("Correct its SRAS dates…", correctDates, "operator")],
    facts([
      ["Region", [provider.region, provider.state].filter(Boolean).join(", ")],
      ["Technology", words(provider.technology)],
      ["Section 62", provider.section_62 ? "Yes" : "No"],
      ["Auxiliary consumption", `${provider.aux_pct} %`],
      ["Technical minimum", `${number(provider.technical_minimum_mw)} MW`],
      ["SRAS", enrolled(provider)],
    ]),
    earlier,
    table(units, provider.units),
  );
}

function charges(provider, action) {
  const corrected = (charge) =>
    provider.charge_corrections
      .filter((fix) => fix.effective_from === charge.effective_from)
      .map((fix) => `Recorded as ${fix.recorded_paise_per_kwh ?? "nothing"} until ${day(dayOf(fix.corrected_at))}: ${fix.reason}`)
      .join(" ");
  const columns = [
    ["From", (charge) => day(charge.effective_from)],
    ["Paise/kWh", (charge) => charge.charge_paise_per_kwh, "figure"],
    ["Corrections", (charge) => corrected(charge) || null, "prose"],
  ];
  return panel(
    ["Charges", action("Declare…", declareCharge, "operator", "provider"), action("Correct our record…", correctCharge, "operator")],
    table(columns, provider.charges.toReversed()),
  );
}

function eligibility(standing, action) {
  const columns = [
    ["Record", (each) => capital(words(each.kind))],
    ["Result", (each) => (each.passed ? badge("good", "holds") : badge("bad", "failed or revoked"))],
    ["From", (each) => day(each.valid_from)],
    ["To", (each) => day(each.valid_to)],
    ["Reference", (each) => each.reference, "prose"],
  ];
  const unmet = [...standing.unmet, ...standing.unmet_for_tras];
  return panel(
    ["Eligibility", action("Record a test or undertaking…", qualify, "operator", "rldc", "sldc", "provider")],
    el("div", badge(TONES[standing.participation] ?? "bad", words(standing.participation))),
    unmet.length ? el("ul", unmet.map((cause) => el("li", `${capital(cause)}.`))) : notice("✓ Every condition is met."),
    warnings(standing.notices.map((text) => `${capital(text)}.`)),
    table(columns, standing.qualifications, { empty: "No test or undertaking is recorded." }),
  );
}

function consents(standing, action) {
  const columns = [
    ["From (IST)", (each) => moment(each.effective_at)],
    ["Consent", (each) => (each.given ? "Given" : "Withdrawn")],
    ["Most Up (MW)", (each) => number(each.up_limit_mw), "figure"],
    ["Most Down (MW)", (each) => number(each.down_limit_mw), "figure"],
  ];
  return panel(
    ["Standing consent", action("Give or change…", consent, "operator", "rldc", "provider")],
    table(columns, standing.consents, { empty: "It has given no consent." }),
  );
}

function one(id) {
  let doubts = [];
  return loaded(async (reload) => {
    const path = `dispatch/providers/${encodeURIComponent(id)}`;
    const [provider, standing] = await Promise.all([get(path), get(`${path}/eligibility`)]);
    const noting = (reply) => void (doubts = reply?.warnings ?? []);
    const action = (text, open, ...roles) =>
      isA(...roles) && button(text, () => open(provider, path, noting).then((done) => done && reload()));
    const leave = (done) => done && (location.hash = linkTo({ provider: null }));
    return [
      el(
        ".row.middle",
        el("h2", `${provider.name} (${provider.id})`),
        isA("operator", "rldc") && button("Delete…", () => remove(provider, path).then(leave)),
        el("a.button", { href: linkTo({ provider: null }) }, "All providers"),
      ),
      warnings([...doubts, ...(JSON.parse(sessionStorage.getItem(`doubts ${id}`)) ?? [])]),
      sessionStorage.removeItem(`doubts ${id}`),
      el(".halves", parameters(provider, action), charges(provider, action), eligibility(standing, action), consents(standing, action)),
    ];
  });
}

export const providers = (params) => [el("h1", "Providers"), params.provider ? one(params.provider) : loaded(list)];
