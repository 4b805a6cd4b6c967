// A provider's whole week, with its deviation charges as an estimate.

import { announce } from "../../actions.js";
import { get, getAll, isA } from "../../api.js";
import { badge, button, el, field, notice, panel, table, warnings } from "../../dom.js";
import { longDay, number } from "../../format.js";
import { loaded } from "../../loading.js";
import { reading } from "../../reading.js";
import { chooser, downloads, oneOf } from "../../routes.js";
import { KINDS, briefFacts, moneyPanels, rupees } from "./deviation.js";
import { fileField, sendingForm } from "./sending.js";
import { chosenWeek } from "./week.js";

async function estimate(provider, week) {
  const path = `settlement/week-estimates/${encodeURIComponent(provider)}/${week}`;
  const found = await get(path);
  const lost = found.not_following;
  const amounts = [
    rupees("SRAS", "sras_rs"),
    rupees("TRAS", "tras_rs"),
    rupees("Deviation, estimated", "deviation_rs"),
    rupees("Total, estimated", "total_rs"),
  ];
  const source = found.revision ? `revision ${found.revision} of the issued account` : "today's data";
  return [
    panel(
      [`${found.name}, week of ${longDay(week)}`, badge("warn", "estimate"), ...downloads(path, {}, ["xlsx"])],
      el("p", found.label),
      warnings(found.warnings),
      table(amounts, [found]),
      el(
        "small",
        `A positive amount is paid by the pool. SRAS and TRAS are from ${source}. Priced as: ${KINDS[found.kind]}.`,
        ` Blocks priced: ${found.deviation.priced_blocks} of 672, with ${found.forced_outage_blocks} in a forced outage.`,
      ),
    ),
    panel(
      "Lost by not following its signals",
      briefFacts([
        ["Signals not delivered", `${number(lost.undelivered_mwh, 2)} MWh in ${lost.signalled_blocks} priced blocks`],
        ["Deviation charges", `Rs ${number(lost.deviation_rs, 2)}`],
        ["Incentive forgone", `Rs ${number(lost.incentive_forgone_rs, 2)}`],
        ["In all", `Rs ${number(lost.total_rs, 2)}`],
      ]),
      el("small", "Fuel is not counted. A negative loss is a gain."),
    ),
    moneyPanels(found.deviation, found.blocks),
  ];
}

function inputsPanel(reload) {
  const options = { "deviation-rates": "Frequency and rates", "meter-readings": "Meter readings" };
  const counts = (found) => ["added", "unchanged", "corrected"].map((name) => [`Blocks ${name}`, number(found[name])]);
  return panel(
    "Load its inputs",
    el("p.muted", "The committee's deviation account serves for both. Meter readings also go into the next draft."),
    sendingForm({
      fields: [
        field("What it holds", "what", { options }),
        fileField("File (CSV or Excel)", "file", { required: true }),
        field("Kind, with rates", "entity", { options: { "": "By its technology", ...KINDS } }),
        field("Reason, if it corrects what was sent", "correction_reason", { size: 30 }),
      ],
      verb: "Preview",
      route: ({ what, entity, correction_reason }) => [
        `settlement/${what}`,
        { correction_reason, entity: what === "deviation-rates" ? entity : null, preview: true },
      ],
      show(found, { again }) {
        const submit = () =>
          next.replaceChildren(
            loaded(async () => {
              await again({ preview: false });
              announce("Loaded");
              reload();
              return notice("✓ Submitted", "good");
            }),
          );
        const next = el("div", button("Submit", submit));
        return [warnings(found.warnings), briefFacts(counts(found)), next, reading(found.reading)];
      },
    }),
  );
}

export function wholeWeek(params) {
  return loaded(async () => {
    const [providers, { week }] = await Promise.all([getAll("dispatch/providers"), chosenWeek(params)]);
    if (!providers.length) return notice("No provider is registered yet.");
    const options = Object.fromEntries(providers.map((provider) => [provider.id, provider.name]));
    const provider = oneOf(params.provider, options);
    const shown = loaded(() => estimate(provider, week));
    return [
      el(
        ".row",
        chooser("Provider", "provider", { options, value: provider }),
        chooser("Week of", "week", { type: "date", value: week }, ["revision"]),
      ),
      shown,
      isA("operator", "rpc", "rldc", "sldc") && inputsPanel(shown.reload),
    ];
  });
}
