// One plant's link, point by point, with its suspension and its tests.

import { confirmAction } from "../actions.js";
import { find, get, getAll, isA, upload } from "../api.js";
import { badge, button, el, facts, field, notice, panel, table } from "../dom.js";
import { clock, ist, moment, number, words } from "../format.js";
import { loaded } from "../loading.js";
import { chooser, downloads, oneOf } from "../routes.js";
import { testsPanel } from "./commissioning/tests.js";

const EVERY_MS = 2000;
const RECENT_EVENTS = 20;
const SUSPENSION = { 1: "suspended", 2: "not suspended" };
const STATUSES = {
  cb: { 0: "in between", 1: "open", 2: "closed", 3: "faulty" },
  lr: { 0: "Local", 1: "Remote" },
  suspend: SUSPENSION,
  suspend_feedback: SUSPENSION,
};

function shown({ signal, value }) {
  const meaning = STATUSES[signal]?.[value];
  return meaning ? `${value} (${meaning})` : number(value, Number.isInteger(value) ? 0 : 2);
}

const SIGNAL_COLUMNS = [
  ["Unit", (point) => point.unit ?? "Plant"],
  ["Signal", (point) => point.signal],
];

function following(signal, draw) {
  const box = loaded(draw);
  const timer = setInterval(box.reload, EVERY_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  return box;
}

function health({ direction, value, problem }) {
  if (problem) return badge("bad", problem);
  return direction === "out" && value == null ? "Not sent yet" : badge("good", "good");
}

function linkPoints({ items, paths, problem }) {
  const path = ({ address, in_use, problem }) => [
    address,
    problem ? badge("bad", problem) : badge("good", in_use ? "in use" : "idle, and answering"),
  ];
  const columns = [
    ...SIGNAL_COLUMNS,
    ["Direction", (point) => (point.direction === "in" ? "From the plant" : "To the plant")],
    ["Address", (point) => point.address, "figure"],
    ["Value", shown, "figure"],
    ["Age (s)", (point) => number(point.age_s), "figure"],
    ["Problem", health, "prose"],
  ];
  return [problem && notice(`✕ The link is down: ${problem}.`, "bad"), facts(paths.map(path)), table(columns, items)];
}

async function signals(id) {
  const link = isA("operator", "auditor", "provider") && (await find(`dispatch/providers/${id}/link/points`));
  if (link) return linkPoints(link);
  const [now] = (await get("dispatch/agc/signals", { provider: id })).items;
  const rows = [[null, now.plant], ...Object.entries(now.units)].flatMap(([unit, values]) =>
    Object.entries(values).map(([signal, value]) => ({ unit, signal, value })),
  );
  return [
    link === null && notice("It has no IEC 104 link, and uses REST."),
    notice(now.heard_at ? `Last heard at ${clock(now.heard_at)} IST.` : "It has never been heard from."),
    table([...SIGNAL_COLUMNS, ["Value", shown, "figure"]], rows),
  ];
}

function loadPointMap(id) {
  return confirmAction({
    title: "Load a point map",
    effect: "It replaces the whole map, and the link reconnects. Leave the rest blank to keep the link's own.",
    verb: "Load",
    fields: [
      field("Sheet: signal, unit, address, type, scale", "file", { type: "file", required: true }),
      field("RTU's host", "host"),
      field("Port, if not 2404", "port", { type: "number", min: 1, max: 65535 }),
      field("Common address", "common_address", { type: "number", min: 1, max: 65534 }),
    ],
    async send({ file, ...query }) {
      const form = new FormData();
      form.append("file", file);
      const done = await upload(`dispatch/providers/${id}/link/points/imports`, query, form, () => {});
      return [`${done.points} points loaded`, ...done.warnings].join(". ");
    },
  });
}

function changeState(id, state) {
  const suspends = state === "suspended";
  return confirmAction({
    title: `${suspends ? "Suspend" : "Resume"} ${id}`,
    effect: suspends
      ? "It withdraws its DeltaP at 1% of capacity a minute, and the other plants take over its share."
      : "It rejoins AGC if it is eligible. After an open-loop test, first have the plant reconnect DeltaP.",
    verb: suspends ? "Suspend" : "Resume",
    send: ({ reason }, write) => write("PUT", `dispatch/providers/${id}/agc-state`, { state, reason }),
  });
}

async function standing(id, reload) {
  const [own, plants] = await Promise.all([get(`dispatch/providers/${id}/agc-state`), get("dispatch/agc/plants")]);
  const { region, state, signal } = plants.items.find((plant) => plant.provider === id);
  const suspended = own.state === "suspended";
  const out = signal?.exclusion && [words(signal.exclusion), signal.cause].filter(Boolean).join(": ");
  const change = () => changeState(id, suspended ? "on" : "suspended").then(reload);
  return [
    facts([
      [`AGC in ${region}`, badge(state === "on" ? "good" : "warn", state)],
      ["This plant", suspended ? badge("warn", `suspended since ${moment(own.since)}: ${own.reason}`) : "Not suspended"],
      ["Last cycle", out ? badge("warn", `out: ${out}`) : signal ? "In the fleet" : "None: there is no live ACE"],
    ]),
    isA("operator") && el("div", button(suspended ? "Resume this plant…" : "Suspend this plant…", change, "state")),
  ];
}

async function events(id) {
  const { items } = await get(`dispatch/providers/${id}/link/events`, { limit: RECENT_EVENTS });
  const exact = (at) => ist(at).replace("T", " ") + new Date(at).toISOString().slice(19, 23);
  const columns = [
    ["At the RTU (IST)", (event) => exact(event.at)],
    ["Received (IST)", (event) => clock(event.received_at)],
    ...SIGNAL_COLUMNS,
    ["Address", (event) => event.address, "figure"],
    ["Value", shown, "figure"],
    ["Note", (event) => event.problem ?? (event.is_old ? "Too late for control" : null), "prose"],
  ];
  return table(columns, items, { empty: "Its RTU has sent no time-tagged event." });
}

export function commissioning(params, signal) {
  const content = loaded(async () => {
    const plants = (await getAll("dispatch/providers")).filter((plant) => plant.sras_from);
    if (!plants.length) return notice("No plant is under AGC. Register one with dispatch, at PUT /v1/providers/{id}.");
    const names = Object.fromEntries(plants.map((plant) => [plant.id, `${plant.name} (${plant.region})`]));
    const id = oneOf(params.provider, names);
    const load = isA("operator") && button("Load a point map…", () => loadPointMap(id));
    return [
      el(".row", chooser("Plant", "provider", { options: names, value: id }, ["test"])),
      el(
        ".halves",
        panel("Standing", following(signal, (reload) => standing(id, reload))),
        testsPanel(id, params, (draw) => following(signal, draw)),
      ),
      panel(["Points", load], following(signal, () => signals(id))),
      panel(
        ["Sequence of events", downloads(`dispatch/providers/${id}/link/events`, {})],
        following(signal, () => events(id)),
      ),
    ];
  });
  return [el("h1", "Commissioning"), content];
}
