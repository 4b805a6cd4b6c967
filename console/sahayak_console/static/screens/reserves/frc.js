// Frequency response events that the archive suggests, for an operator to confirm, and those on record.

import { confirmAction } from "../../actions.js";
import { get, getAll, isA } from "../../api.js";
import { badge, button, el, field, notice, panel, table, warnings } from "../../dom.js";
import { now } from "../../feed.js";
import { addDays, dayOf, instant, moment, number, signed, startOf } from "../../format.js";
import { loaded } from "../../loading.js";
import { chooser, dayParam, downloads } from "../../routes.js";

const AREAS = [
  ["Area", (row) => [row.area, row.suspect && [" ", badge("warn", "suspect")]]],
  ["Import before (MW)", (row) => number(row.import_before_mw), "figure"],
  ["Import after (MW)", (row) => number(row.import_after_mw), "figure"],
  ["Generation lost (MW)", (row) => number(row.generation_loss_mw), "figure"],
  ["FRC (MW/Hz)", (row) => number(row.frc_mw_per_hz), "figure"],
];

// The areas that are suspect are those whose loss was only estimated.
function withLoss(event, lossMw) {
  const own = (area) => (area.suspect ? { ...area, generation_loss_mw: lossMw, suspect: false } : area);
  return { ...event, generation_loss_mw: lossMw, areas: event.areas.map(own) };
}

function confirm({ id, event, origin }) {
  const estimate = origin
    ? `ACE suggests ${number(event.generation_loss_mw)} MW in ${origin}.`
    : "No archived area shows the loss.";
  return confirmAction({
    title: `Confirm the event of ${moment(event.before_at)}`,
    effect: `It will count towards each area's bias and grade. ${estimate} Enter the real loss, negative for load thrown off.`,
    fields: [
      field("What happened", "description", { value: event.description, required: true }),
      field("Generation lost (MW)", "loss_mw", { type: "number", step: "any", required: true }),
    ],
    verb: "Confirm",
    send: ({ description, loss_mw, reason }, write) =>
      write("PUT", `ace/frc-events/${id}`, { ...withLoss(event, Number(loss_mw)), description, reason }),
  });
}

function proposal(found, reload) {
  const { event, figures, recorded_as } = found;
  const action = recorded_as
    ? badge("good", `recorded as ${recorded_as}`)
    : isA("operator") && button("Confirm…", async () => (await confirm(found)) && reload(), found.id);
  const hz = [event.frequency_before_hz, event.frequency_after_hz].map((each) => number(each, 3));
  return panel(
    [moment(event.before_at), action],
    el("p", `${event.description}. The frequency went from ${hz[0]} to ${hz[1]} Hz.`),
    !recorded_as && [warnings(found.to_check), table(AREAS, figures.areas)],
  );
}

function onRecord(events) {
  const columns = [
    ["When", (row) => moment(row.before_at)],
    ["What happened", (row) => row.description, "prose"],
    ["Generation lost (MW)", (row) => number(row.generation_loss_mw), "figure"],
    ["Change (Hz)", (row) => signed(row.frequency_change_hz, 3), "figure"],
    ["All India FRC (MW/Hz)", (row) => number(row.grid_frc_mw_per_hz), "figure"],
    ["Counts", (row) => (row.counts ? "yes" : "no")],
    ["Each area", (row) => downloads(`ace/frc-events/${row.id}`, {}, ["xlsx"])],
  ];
  return panel("On record", table(columns, events, { empty: "No event has been recorded." }));
}

export function frcEvents(params) {
  const first = dayParam(params.first, addDays(dayOf(now()), -6));
  const end = Math.min(startOf(addDays(first, 7)), new Date(now()).getTime());
  async function draw(reload) {
    const [found, events] = await Promise.all([
      end > startOf(first)
        ? get("ace/frc-event-proposals", { start: instant(startOf(first)), end: instant(end) })
        : { items: [], warnings: [] },
      getAll("ace/frc-events"),
    ]);
    return [
      warnings(found.warnings),
      found.items.map((each) => proposal(each, reload)),
      !found.items.length && notice("The archive shows no event in these seven days."),
      onRecord(events),
    ];
  }
  return [el(".row", chooser("Seven days from", "first", { type: "date", value: first })), loaded(draw)];
}
