import { announce } from "../actions.js";
import { address, get, isA, request } from "../api.js";
import { badge, button, el, fill, notice, panel, table } from "../dom.js";
import { SERVICES, activeAlarms, onFeed } from "../feed.js";
import { moment } from "../format.js";
import { explain, loaded } from "../loading.js";

const SEVERITIES = ["critical", "major", "warning"];
const RECENT = 50;

const COLUMNS = [
  ["Severity", (alarm) => badge(alarm.severity === "warning" ? "warn" : "bad", alarm.severity.toUpperCase())],
  ["Raised (IST)", (alarm) => moment(alarm.raised_at)],
  ["From", (alarm) => alarm.service],
  ["What is wrong", (alarm) => alarm.message, "prose"],
];

const keyOf = (alarm) => `${alarm.service}-${alarm.id}`;
const acknowledgement = (alarm) =>
  alarm.acknowledged_at && [alarm.acknowledged_by, el("br"), moment(alarm.acknowledged_at)];

function active(signal, onChange) {
  const [list, outcome] = [el(".stack"), el("div", { role: "alert" })];
  // So that an acknowledgement shows at once, and not a cycle later.
  const justSeen = new Map();
  let last, keys;

  const may = isA("operator", "rldc");
  const seen = (alarm) => acknowledgement(justSeen.get(keyOf(alarm)) ?? alarm);

  async function acknowledge(...alarms) {
    try {
      for (const alarm of alarms) {
        justSeen.set(
          keyOf(alarm),
          await request("POST", address(`${alarm.service}/alarms/${alarm.id}/acknowledgement`)),
        );
      }
      announce("Acknowledged");
      fill(outcome);
    } catch (error) {
      fill(outcome, explain(error));
    }
    draw(last);
  }

  const seenBy = (alarm) =>
    seen(alarm) ?? (may ? button("Acknowledge", () => acknowledge(alarm), keyOf(alarm)) : "Not yet");

  function draw(feed) {
    last = feed;
    if (feed.state === "connecting") return fill(list, notice("Loading…"));
    if (!feed.snapshot)
      return fill(
        list,
        notice(
          "✕ The feed is lost, so the alarms are not known. None is forgotten: they return with it.",
          "bad",
        ),
      );
    const alarms = activeAlarms(feed.snapshot);
    const unreachable = feed.snapshot.down.map((service) => ({
      severity: "critical",
      service: "console",
      message: `The ${service} service does not answer, so its own alarms cannot be read. Check that it is running.`,
    }));
    const rank = (alarm) => SEVERITIES.indexOf(alarm.severity);
    const fresh = alarms.filter((alarm) => !seen(alarm));
    alarms.sort(
      (a, b) =>
        rank(a) - rank(b) || fresh.includes(b) - fresh.includes(a) || b.raised_at.localeCompare(a.raised_at),
    );
    const columns = [...COLUMNS, ["Acknowledged", (alarm) => (alarm.id ? seenBy(alarm) : null)]];
    const all =
      may &&
      fresh.length > 1 &&
      el(
        "div",
        button(`Acknowledge all ${fresh.length}`, () => acknowledge(...fresh), "all"),
      );
    fill(list, all, table(columns, [...unreachable, ...alarms], { empty: "✓ No alarm is active." }));
    const were = keys;
    keys = alarms.map(keyOf).sort().join();
    if (were !== undefined && were !== keys) onChange();
  }

  onFeed(draw, signal);
  return [outcome, list];
}

async function cleared() {
  const pages = await Promise.allSettled(
    SERVICES.map((service) => get(`${service}/alarms`, { active: false })),
  );
  const alarms = pages.flatMap((page, n) =>
    (page.value?.items ?? []).map((alarm) => ({ ...alarm, service: SERVICES[n] })),
  );
  const past = alarms
    .filter((alarm) => alarm.cleared_at)
    .sort((a, b) => b.cleared_at.localeCompare(a.cleared_at));
  const columns = [
    ...COLUMNS,
    ["Cleared (IST)", (alarm) => moment(alarm.cleared_at)],
    ["Acknowledged", acknowledgement],
  ];
  return table(columns, past.slice(0, RECENT), { empty: "No alarm has cleared yet." });
}

export function alarms(_, signal) {
  const history = loaded(cleared);
  return [
    el("h1", "Alarms"),
    panel("Active", active(signal, history.reload)),
    panel("Recently cleared", history),
  ];
}
