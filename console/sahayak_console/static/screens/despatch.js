// TRAS in force, the trigger's recommendations, and the operator's instructions.

import { confirmAction } from "../actions.js";
import { getAll, user } from "../api.js";
import { badge, button, field, sameWords, table } from "../dom.js";
import { now } from "../feed.js";
import { BLOCK_MS, REGIONS, blockName, blockOf, capital, number, signed } from "../format.js";

export async function despatchTras() {
  const providers = await getAll("dispatch/providers").catch(() => []);
  const stations = Object.fromEntries(providers.map(({ id, name }) => [id, name]));
  return confirmAction({
    title: "Despatch TRAS",
    effect:
      "It starts with the first block at least 15 minutes away. Cleared bids go first, then Section 62 surplus.",
    verb: "Despatch",
    fields: [
      field("Region to relieve", "region", {
        options: { "": "Choose…", ...sameWords(REGIONS) },
        required: true,
      }),
      field("Direction", "direction", { options: { "": "Choose…", up: "Up", down: "Down" }, required: true }),
      field("Quantity (MW)", "quantity_mw", { type: "number", min: 0.01, step: 0.01, required: true }),
      field("Blocks", "blocks", { type: "number", min: 1, max: 96, value: 4, required: true }),
      field("Station, in an emergency only", "provider", { options: { "": "None", ...stations } }),
    ],
    async send(values, write, id) {
      const order = { ...values, blocks: +values.blocks, provider: values.provider || null };
      const [first] = (await write("PUT", `dispatch/tras/instructions/console-${id}`, order)).blocks;
      const unmet = first.unmet_mw ? `; ${number(first.unmet_mw)} MW COULD NOT BE FOUND` : "";
      return `${number(first.despatched_mw)} MW despatched from block ${blockName(first.block)}${unmet}`;
    },
  });
}

function withdraw(instruction) {
  return confirmAction({
    title: `Withdraw TRAS ${capital(instruction.direction)} for ${instruction.region}`,
    effect: "Blocks inside the 15 minutes' notice still stand.",
    verb: "Withdraw",
    send: (values, write) => write("POST", `dispatch/tras/instructions/${instruction.id}/withdrawal`, values),
  });
}

// The signed MW that serve a region in the present block.
export function trasNow(instructions, region) {
  const running = (block) =>
    now() - Date.parse(block.starts_at) >= 0 && now() - Date.parse(block.starts_at) < BLOCK_MS;
  const own = instructions.filter((instruction) => instruction.region === region);
  return own.reduce(
    (mw, { direction, blocks }) =>
      mw + (direction === "up" ? 1 : -1) * (blocks.find(running)?.despatched_mw ?? 0),
    0,
  );
}

export function instructionsTable(instructions) {
  const ahead = (instruction) =>
    instruction.blocks.filter((block) => block.quantity_mw && Date.parse(block.starts_at) + BLOCK_MS > now());
  const rows = instructions
    .map((instruction) => ({ ...instruction, ahead: ahead(instruction) }))
    .filter((row) => row.ahead.length);
  const unmet = (row) => Math.max(...row.ahead.map((block) => block.unmet_mw));
  const blocks = ({ ahead }) => [
    `${blockName(ahead[0].block)} to ${ahead.at(-1).block} `,
    Date.parse(ahead[0].starts_at) > now() && badge("plain", "to come"),
  ];
  const columns = [
    ["Region", (row) => row.region],
    [
      "Way",
      (row) =>
        `${row.direction === "up" ? "▲ Up" : "▼ Down"}${row.provider ? `, emergency at ${row.provider}` : ""}`,
    ],
    ["MW", (row) => number(row.ahead[0].quantity_mw), "figure"],
    ["Blocks (IST)", blocks, "brief"],
    [
      "Met",
      (row) => (unmet(row) ? badge("bad", `${number(unmet(row))} MW short`) : badge("good", "in full")),
    ],
    ["Why", (row) => row.reason, "prose"],
  ];
  if (user.role === "operator")
    columns.push(["Action", (row) => button("Withdraw", () => withdraw(row), row.id), "last"]);
  return table(columns, rows, { empty: "No TRAS is in force or due to start." });
}

export async function recommendations(reload) {
  const what = (row) =>
    `${capital(row.action)} ${number(row.quantity_mw)} MW ${capital(row.direction)} for ${row.region}`;
  const decide = (row, verb, route) => async () => {
    const done = await confirmAction({
      title: `${verb} the recommendation`,
      effect: `${what(row)}, from block ${blockName(blockOf(row.starts_at))}.`,
      verb,
      send: (values, write) => write("POST", `dispatch/tras/recommendations/${row.id}/${route}`, values),
    });
    if (done) reload();
  };
  const columns = [
    ["Recommended", what, "prose"],
    ["From block (IST)", (row) => blockName(blockOf(row.starts_at))],
    ["15-minute SRAS (MW)", (row) => signed(row.mean_sras_mw), "figure"],
  ];
  const choices = (row) => [
    button("Accept", decide(row, "Accept", "acceptance"), `accept-${row.id}`),
    " ",
    button("Dismiss", decide(row, "Dismiss", "dismissal"), `dismiss-${row.id}`),
  ];
  if (user.role === "operator") columns.push(["Action", choices, "last"]);
  const open = await getAll("dispatch/tras/recommendations", { state: "open" });
  return table(columns, open, {
    empty: "None now. One appears here when SRAS has leant one way for 15 minutes.",
  });
}
