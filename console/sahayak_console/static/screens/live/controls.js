// What an operator can do from the live screen.

import { confirmAction } from "../../actions.js";
import { getAll, isA, user } from "../../api.js";
import { button, field, table } from "../../dom.js";
import { now } from "../../feed.js";
import { instant, moment, signed } from "../../format.js";

export const MODES = {
  tie_line_bias: "Tie-line bias",
  flat_frequency: "Flat frequency",
  flat_tie_line: "Flat tie line",
};

export function orderAgc(region, state) {
  const [verb, effect] =
    state === "on"
      ? ["Enable", "Set points will go to its plants every 4 seconds."]
      : [
          "Suspend",
          "Its plants will get no signal, and will withdraw their DeltaP at 1% of capacity a minute.",
        ];
  return confirmAction({
    title: `${verb} AGC in ${region}`,
    effect,
    verb,
    send: ({ reason }, write) => write("PUT", `dispatch/agc/regions/${region}/state`, { state, reason }),
  });
}

export function changeMode(area, name, mode) {
  let effective_from;
  return confirmAction({
    title: `Change the control mode of ${name}`,
    effect: `${mode ? `It is now: ${MODES[mode]}. ` : ""}ACE is worked out in the new mode from the next frame, and AGC acts on it.`,
    verb: "Change mode",
    fields: [field("Mode", "mode", { options: { "": "Choose…", ...MODES }, required: true })],
    // Fixed at the first try, so that a retry asks for the very same thing.
    send: (values, write) =>
      write("POST", `ace/areas/${encodeURIComponent(area)}/modes`, {
        ...values,
        effective_from: (effective_from ??= instant(now())),
      }),
  });
}

export async function enterManualValue() {
  const areas = (await getAll("ace/areas").catch(() => []))
    .filter((area) => !user.party || [area.id, area.region].includes(user.party))
    .sort((a, b) => (b.kind === "region") - (a.kind === "region"))
    .map((area) => [area.id, area.name]);
  const choice = areas.length
    ? { options: { "": "Choose…", ...Object.fromEntries(areas) } }
    : { value: user.party };
  return confirmAction({
    title: "Enter a manual value or offset",
    effect: "It changes ACE from the next frame, and AGC acts on it. It stands until it is withdrawn.",
    verb: "Enter",
    fields: [
      field("Area", "area", { ...choice, required: true }),
      field("Tie line (leave empty for an offset to ACE)", "tie_line"),
      field("Value (MW, export positive)", "value_mw", { type: "number", step: 0.001, required: true }),
    ],
    send: (values, write, id) =>
      write("PUT", `ace/manual-values/console-${id}`, {
        ...values,
        value_mw: +values.value_mw,
        tie_line: values.tie_line.trim() || null,
      }),
  });
}

export async function manualValues(reload) {
  const what = (value) => (value.tie_line ? `Line ${value.tie_line}` : "Offset");
  const withdraw = (value) =>
    confirmAction({
      title: `Withdraw ${signed(value.value_mw, 1)} MW from ${value.area}`,
      effect: "ACE goes back to telemetry from the next frame.",
      verb: "Withdraw",
      send: (values, write) => write("POST", `ace/manual-values/${value.id}/withdrawal`, values),
    }).then(reload);
  const columns = [
    ["Area", (value) => value.area],
    ["What", what],
    ["MW", (value) => signed(value.value_mw, 1), "figure"],
    [
      "Why, who and since (IST)",
      (value) => `${value.reason}. ${value.set_by}, ${moment(value.starts_at)}`,
      "prose",
    ],
  ];
  if (isA("operator", "rldc", "sldc"))
    columns.push(["Action", (value) => button("Withdraw", () => withdraw(value), value.id), "last"]);
  return table(columns, await getAll("ace/manual-values", { standing: true }), {
    empty: "None is in force.",
  });
}
