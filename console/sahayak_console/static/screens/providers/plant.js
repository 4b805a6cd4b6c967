// Registering, amending and deleting a provider.

import { confirmAction } from "../../actions.js";
import { user } from "../../api.js";
import { button, el, field, sameWords } from "../../dom.js";
import { now } from "../../feed.js";
import { REGIONS, dayOf, words } from "../../format.js";

const TECHNOLOGIES = ["thermal", "gas", "hydro", "battery", "solar", "demand_response"];
const YES_OR_NO = { false: "No", true: "Yes" };
const UNIT = { capacity_mw: "Capacity (MW)", ramp_up_mw_per_min: "Ramp up (MW/min)", ramp_down_mw_per_min: "Ramp down (MW/min)" };
const FIGURES = {
  aux_pct: "Auxiliary consumption (%)",
  technical_minimum_mw: "Technical minimum (MW)",
  steam_to_gas_ratio: "Steam-to-gas ratio",
  tras_responds_within_min: "Follows TRAS within (min)",
  tras_sustains_min: "Holds TRAS for (min)",
};
const READY = { two_way_link: "Two-way link", agc_enabled: "AGC enabled", metered: "Metered" };
const READY_FIGURES = { responds_within_s: "Follows AGC within (s)", sustains_min: "Holds SRAS for (min)" };

export const figure = (label, name, value, more) => field(label, name, { type: "number", step: "any", min: 0, value, ...more });
const each = (labels, make) => Object.entries(labels).map(([name, label]) => make(label, name));
const picked = (labels, of) => Object.fromEntries(Object.keys(labels).map((name) => [name, of(name)]));

// The form edits the common fields. Whatever else the record has goes back as it came.
function plantFields(plant) {
  const units = [...plant.units];
  const row = (unit, n) =>
    el(
      ".row",
      field("Unit", `unit${n}`, { value: unit.id, required: true, size: 6, readonly: n < plant.units.length && Boolean(plant.id) }),
      each(UNIT, (label, name) => figure(label, `${name}${n}`, unit[name], { required: true })),
      plant.id && field("In service from", `from${n}`, { type: "date", value: unit.in_service_from }),
      plant.id && field("Until", `until${n}`, { type: "date", value: unit.in_service_until }),
    );
  const rows = el(".stack", units.map(row));
  const add = () => rows.append(row((units[units.length] = { ...units.at(-1), id: `U${units.length + 1}` }), units.length - 1));
  const fields = [
    el(
      ".row",
      field("Name", "name", { value: plant.name, required: true, size: 30 }),
      field("Section 62", "section_62", { options: YES_OR_NO, value: plant.section_62 }),
      each(FIGURES, (label, name) => figure(label, name, plant[name], { required: name === "aux_pct" })),
    ),
    el(
      ".row",
      each(READY, (label, name) => field(label, name, { options: YES_OR_NO, value: plant.readiness?.[name] })),
      each(READY_FIGURES, (label, name) => figure(label, name, plant.readiness?.[name])),
    ),
    rows,
    el("div", button("Add a unit", add)),
  ];
  const read = (given) => ({
    ...plant,
    name: given.name,
    section_62: given.section_62 === "true",
    ...picked(FIGURES, (name) => given[name] || (name === "technical_minimum_mw" ? 0 : null)),
    readiness:
      given.responds_within_s || given.sustains_min || Object.keys(READY).some((name) => given[name] === "true")
        ? { ...picked(READY, (name) => given[name] === "true"), ...picked(READY_FIGURES, (name) => given[name] || null) }
        : null,
    units: units.map((unit, n) => ({
      ...unit,
      id: given[`unit${n}`],
      ...picked(UNIT, (name) => given[`${name}${n}`]),
      in_service_from: given[`from${n}`] || null,
      in_service_until: given[`until${n}`] || null,
    })),
  });
  return { fields, read };
}

// Resolves to the new provider's id.
export async function register() {
  const { fields, read } = plantFields({ units: [{ id: "U1" }] });
  let id;
  const done = await confirmAction({
    title: "Register a provider",
    effect: "Without a first day of SRAS, its telemetry is never scored or paid. For hydro's P-points and other particulars, load a sheet.",
    fields: [
      el(
        ".row",
        field("Id", "id", { required: true, size: 16 }),
        field("Region", "region", { options: user.party ? sameWords([user.party]) : { "": "Choose…", ...sameWords(REGIONS) }, required: true }),
        field("State, if it is inside one", "state", { size: 14 }),
        field("Technology", "technology", { options: Object.fromEntries(TECHNOLOGIES.map((t) => [t, words(t)])) }),
        figure("A battery unit's MWh", "energy_mwh"),
      ),
      fields,
      el(
        ".row",
        field("First day of SRAS", "sras_from", { type: "date" }),
        field("Charge from", "charge_from", { type: "date", required: true }),
        figure("Charge (paise/kWh)", "charge_paise_per_kwh", null, { required: true }),
      ),
    ],
    reason: null,
    verb: "Register",
    wide: true,
    async send(given, write) {
      const { region, technology, charge_from, charge_paise_per_kwh, energy_mwh } = given;
      id = given.id.trim();
      const reply = await write("PUT", `dispatch/providers/${encodeURIComponent(id)}`, {
        ...read(given),
        region,
        technology,
        state: given.state || null,
        storage: energy_mwh ? { energy_mwh } : null,
        sras_from: given.sras_from || null,
        charges: [{ effective_from: charge_from, charge_paise_per_kwh }],
      });
      // For the provider's own page, which opens next.
      sessionStorage.setItem(`doubts ${id}`, JSON.stringify(reply.warnings));
    },
  });
  return done && id;
}

export function amend(provider, path, noting) {
  const { fields, read } = plantFields(provider);
  return confirmAction({
    title: `Amend ${provider.name}`,
    effect: "Days before the one that you give keep the figures that they had. An issued week changes only by a revision.",
    fields: [fields, el(".row", field("Holds from", "effective_from", { type: "date", value: dayOf(now()), required: true }))],
    verb: "Amend",
    wide: true,
    send({ reason, effective_from, ...given }, write) {
      // Today is the default, and naming it would bring a later amendment forward.
      const from = effective_from === dayOf(now()) ? null : effective_from;
      return write("POST", `${path}/amendments`, { plant: read(given), effective_from: from, reason }).then(noting);
    },
  });
}

export const remove = (provider, path) =>
  confirmAction({
    title: `Delete ${provider.name}`,
    effect: "Only a provider with no telemetry, bids or despatch can be deleted. Its charges and other records go with it.",
    verb: "Delete",
    send: ({ reason }, write) => write("DELETE", path, undefined, { reason }),
  });
