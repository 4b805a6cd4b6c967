// The states' portal. A file is previewed, which stores nothing, before it can be submitted.

import { announce } from "../../actions.js";
import { getAll, upload, user } from "../../api.js";
import { badge, button, el, facts, field, fill, panel, table, warnings } from "../../dom.js";
import { moment, number, signed, withUnit } from "../../format.js";
import { explain, loaded, progress } from "../../loading.js";
import { reading, readingFields, readingOptions } from "../../reading.js";
import { chooser, oneOf } from "../../routes.js";
import { ras1Year, ras2Day } from "./submissions.js";

const year = () =>
  field("Year of the data", "year", {
    type: "number",
    min: 1990,
    max: 2098,
    value: ras1Year(),
    required: true,
  });
const correction = () => field("Reason, if it corrects what was sent", "reason", { size: 30 });
const timely = (found) => ["Deadline", found.on_time ? badge("good", "in time") : badge("warn", "late")];
const counts = (found, names) => names.map((name) => [`Rows ${name}`, number(found[name])]);

const FORMS = {
  ras1: {
    title: "RAS1: actual interchange",
    help: "A time and the MW every 10 seconds, over any number of sheets and files.",
    several: true,
    fields: () => [
      year(),
      field("A positive figure is", "sign", {
        options: {
          "": "Choose…",
          "import-positive": "Drawal (import)",
          "export-positive": "Injection (export)",
        },
        required: true,
      }),
      correction(),
    ],
    route: ({ area, year, sign, reason }) => [`reserves/ras1/${year}/${area}/interchange`, { sign, reason }],
    show: (found) =>
      facts([
        ["From (IST)", moment(found.first_at)],
        ["To (IST)", moment(found.last_at)],
        ...counts(found, ["added", "unchanged", "corrected"]),
        ["Mean export: check its sign", withUnit(signed(found.mean_mw), "MW")],
        ["Coverage of the year", `${number(found.coverage_pct, 2)} %`],
        timely(found),
      ]),
  },
  frcs: {
    title: "RAS1: frequency response",
    help: "One row for each event, with its FRC in MW/Hz.",
    fields: () => [year(), correction()],
    route: ({ area, year, reason }) => [`reserves/ras1/${year}/${area}/frcs/imports`, { reason }],
    show: (found) =>
      facts([
        ["Events", found.frcs.length],
        ["Bias from their median", withUnit(number(found.bias_mw_per_tenth_hz, 1), "MW/0.1 Hz")],
        timely(found),
      ]),
  },
  peaks: {
    title: "RAS1: peak demand",
    help: "Each state's peak demand, internal generation and largest unit. Give the period here if the sheet has none.",
    namesItsAreas: true,
    fields: () => [
      field("First day", "first_day", { type: "date" }),
      field("Last day", "last_day", { type: "date" }),
      correction(),
    ],
    route: ({ first_day, last_day, reason }) => [
      "reserves/peak-records/imports",
      { first_day, last_day, reason },
    ],
    show: (found) => facts(counts(found, ["added", "unchanged", "revised"])),
  },
  ras2: {
    title: "RAS2: reserves earmarked",
    help: "Each plant's reserve, its blocks and its method of despatch. It replaces what was sent for that day.",
    fields: () => [field("Delivery day", "date", { type: "date", value: ras2Day(), required: true })],
    route: ({ area, date }) => [`reserves/ras2/${date}/${area}/imports`, {}],
    show(found) {
      const columns = [
        ["Plant", (row) => row.plant, "prose"],
        ["Blocks", (row) => `${row.first_block} to ${row.last_block}`],
        ["Method", (row) => `${row.method}, ${row.direction}`],
        ["Reserve (MW)", (row) => number(row.reserve_mw, 1), "figure"],
      ];
      return [facts([["Due (IST)", moment(found.due_at)], timely(found)]), table(columns, found.earmarks)];
    },
  },
};

async function uploadForm(kind) {
  const states = (await getAll("ace/areas")).filter(
    (area) => area.kind === "state" && (!user.party || [area.id, area.region].includes(user.party)),
  );
  const options = {
    ...(states.length > 1 && { "": "Choose…" }),
    ...Object.fromEntries(states.map((state) => [state.id, state.name])),
  };
  const outcome = el(".stack.narrow", { role: "status" });
  const inputs = el(
    "fieldset.row",
    !kind.namesItsAreas && field("State", "area", { options, required: true }),
    kind.fields(),
    field("File (CSV or Excel)", "file", {
      type: "file",
      required: true,
      multiple: Boolean(kind.several),
      accept: ".csv,.tsv,.txt,.xls,.xlsx,.zip,.gz",
    }),
    el("button", "Preview"),
    readingFields(),
  );
  // A preview speaks only for the very form that it was made from.
  const form = el(
    "form",
    { onsubmit: (event) => (event.preventDefault(), send(true)), oninput: () => fill(outcome) },
    inputs,
  );

  async function send(preview) {
    const given = new FormData(form);
    const [path, query] = kind.route({
      ...Object.fromEntries(given),
      area: encodeURIComponent(given.get("area")),
    });
    const files = new FormData();
    given.getAll("file").forEach((file) => files.append("file", file));
    inputs.disabled = true;
    fill(outcome, progress({ progress_pct: 0, note: "Sending" }));
    try {
      const found = await upload(
        path,
        { ...query, ...readingOptions(given), preview },
        files,
        (state) => fill(outcome, progress(state)),
      );
      const submit = button("Submit", () => send(false));
      submit.classList.add("primary");
      fill(
        outcome,
        el("h2", preview ? "Preview: nothing is stored yet" : "✓ Submitted"),
        warnings(found.warnings),
        kind.show(found),
        reading(found.reading),
        preview && el("div", submit),
      );
      if (!preview) announce(`${kind.title}: submitted`);
    } catch (error) {
      fill(outcome, explain(error));
    }
    inputs.disabled = false;
  }

  return [el("p.muted", kind.help), form, outcome];
}

export function uploads(params) {
  const titles = Object.fromEntries(Object.entries(FORMS).map(([key, { title }]) => [key, title]));
  const chosen = oneOf(params.form, titles);
  return [
    el(".row", chooser("Format", "form", { options: titles, value: chosen })),
    panel(
      titles[chosen],
      loaded(() => uploadForm(FORMS[chosen])),
    ),
  ];
}
