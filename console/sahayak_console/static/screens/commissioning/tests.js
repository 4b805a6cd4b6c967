// The open- and closed-loop tests of SRAS Annexure III: starting one, ending it, and its record.

import { confirmAction } from "../../actions.js";
import { get, isA } from "../../api.js";
import { chartBox, draw, line, steps } from "../../charts.js";
import { badge, button, el, facts, field, notice, panel } from "../../dom.js";
import { now } from "../../feed.js";
import { capital, ist, moment, words } from "../../format.js";
import { chooser, downloads, linkTo, oneOf } from "../../routes.js";

const UNPAID = "It ends by itself, its DeltaP is not paid, and the plant then stays suspended until you resume it.";

const bounds = (minutes, mostMw) => [
  field("Limit (MW)", "limit_mw", { type: "number", min: 1, max: mostMw, value: 50, required: true }),
  field("Minutes", "minutes", { type: "number", min: 1, max: 240, value: minutes, required: true }),
];

async function begin(id, write, { reason, limit_mw, minutes }, more) {
  const body = { reason, limit_mw: +limit_mw, minutes: +minutes, ...more };
  const test = await write("POST", `dispatch/providers/${id}/loop-tests`, body);
  location.hash = linkTo({ test: test.id });
  return `Test ${test.id} has started`;
}

function startOpenLoop(id) {
  return confirmAction({
    title: `Open-loop test of ${id}`,
    effect: `The set point goes up, back, down and back, within the plant's limits. ${UNPAID}`,
    verb: "Start",
    fields: [
      field("Has the plant confirmed that DeltaP is cut off from its controls?", "cut_off", {
        options: { "": "Choose…", yes: "Yes" },
        required: true,
      }),
      field("Who at the plant confirmed it", "confirmed_by", { required: true, maxlength: 200 }),
      field("The plant's code or log entry", "reference", { required: true, maxlength: 200 }),
      bounds(40, 2000),
    ],
    send(values, write) {
      const { cut_off, confirmed_by, reference } = values;
      const plant_confirmation = { delta_p_cut_off: cut_off === "yes", confirmed_by, reference };
      return begin(id, write, values, { kind: "open_loop", plant_confirmation });
    },
  });
}

function startClosedLoop(id) {
  return confirmAction({
    title: `Closed-loop test of ${id}`,
    effect: `The plant follows AGC, and its output moves. Inform its RLDC and exchange the code for Remote first. ${UNPAID}`,
    verb: "Start",
    fields: bounds(45, 50),
    send: (values, write) => begin(id, write, values, { kind: "closed_loop" }),
  });
}

function end(test, running) {
  return confirmAction({
    title: `${running ? "Stop" : "Result of"} test ${test.id}`,
    effect: "A pass or a failure is recorded as the plant's qualification, and cannot be changed.",
    verb: running ? "Stop" : "Record",
    reason: "Findings",
    fields: [field("Result", "passed", { options: { "": "None yet", yes: "Passed", no: "Failed" } })],
    send: ({ reason, passed }, write) =>
      write("POST", `dispatch/providers/${test.provider}/loop-tests/${test.id}/end`, {
        findings: reason,
        passed: passed ? passed === "yes" : null,
      }),
  });
}

function verdict({ passed }, running) {
  if (running) return badge("warn", "running");
  return passed == null ? "None is recorded" : badge(passed ? "good" : "bad", passed ? "passed" : "failed");
}

function plot(box, { trace }) {
  const times = trace.at_ms.map(ist);
  const traces = [
    steps("Set point", times, trace.set_point_mw, 0),
    line("Output", times, trace.actual_mw, 1),
    line("ULSP", times, trace.ulsp_mw, 2),
    steps("Setter feedback", times, trace.setter_feedback_mw, 3),
  ];
  draw(box, traces, { x: { type: "date", title: { text: "IST" } }, y: "Gross MW" });
}

export function testsPanel(id, params, following) {
  const path = `dispatch/providers/${id}/loop-tests`;
  // Outside the part that is redrawn, so that it keeps its zoom.
  const box = chartBox("Set point and output during the test");
  box.hidden = true;
  let record, choice, choices;
  const summary = following(async (reload) => {
    const { items } = await get(path);
    if (!items.length) return notice("It has had no test.");
    const name = (test) => `${test.id}: ${words(test.kind)}, ${moment(test.starts_at)}`;
    const names = Object.fromEntries(items.map((test) => [`n${test.id}`, name(test)]));
    const chosen = oneOf(`n${params.test?.replace("n", "")}`, names);
    const test = items.find((each) => `n${each.id}` === chosen);
    const before = (at) => !at || now() < Date.parse(at);
    if (record?.id !== test.id || before(test.counts_again_at)) {
      record = await get(`${path}/${test.id}`);
      box.hidden = false;
      plot(box, record);
    }
    if (choices !== items.length) choice = chooser("Test", "test", { options: names, value: chosen });
    choices = items.length;
    const [running, said] = [before(test.ends_at), test.plant_confirmation];
    const mayEnd = isA("operator") && test.kind !== "under_test" && test.passed == null;
    return [
      el(
        ".row",
        choice,
        downloads(`${path}/${test.id}`, {}, ["pdf"]),
        mayEnd && button(running ? "Stop…" : "Record the result…", () => end(test, running).then(reload), "end"),
      ),
      facts([
        ["Result", verdict(test, running)],
        ["Ends (IST)", moment(test.ends_at)],
        ["Reason", `${test.reason} (${test.started_by})`],
        ...(said ? [["DeltaP cut off", `${said.confirmed_by}: ${said.reference}`]] : []),
        ...(test.findings ? [["Findings", capital(test.findings)]] : []),
      ]),
    ];
  });
  const starters = isA("operator") && [
    button("Open loop…", () => startOpenLoop(id)),
    button("Closed loop…", () => startClosedLoop(id)),
  ];
  return panel(["Tests", starters], summary, box);
}
