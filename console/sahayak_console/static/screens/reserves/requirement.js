// The TRAS to buy in each block, with its deductions and the operator's overrides.

import { confirmAction } from "../../actions.js";
import { find, getAll, isA } from "../../api.js";
import { blockAxis, chart, steps } from "../../charts.js";
import { badge, button, el, field, notice, panel, table, warnings } from "../../dom.js";
import { now } from "../../feed.js";
import { DIRECTIONS, MARKETS, blockName, dayOf, longDay, moment, number } from "../../format.js";
import { loaded } from "../../loading.js";
import { chooser, dayParam, downloads, oneOf } from "../../routes.js";
import { droppedRuns } from "./outliers.js";

const WORKING = {
  ace_mw: "ACE percentiles",
  floor_mw: "Contingency",
  need_mw: "Need",
  section_62_mw: "Less Section 62",
  states_mw: "Less states",
  advance_mw: "Less advance",
  day_ahead_mw: "Less day-ahead",
  market_mw: "For the markets",
};

function override({ day, market, direction }) {
  const block = (label, name, value) =>
    field(label, name, { type: "number", min: 1, max: 96, value, required: true });
  const figures = {
    need_mw: "The need, before deductions",
    quantity_mw: "The quantity, as it is to be published",
  };
  return confirmAction({
    title: `Override the ${MARKETS[market].toLowerCase()} ${DIRECTIONS[direction]} requirement`,
    effect: `For ${longDay(day)}. An auction that has already cleared keeps the revision that it cleared against.`,
    verb: "Override",
    fields: [
      block("First block", "first_block", 1),
      block("Last block", "last_block", 96),
      field("Figure to replace", "figure", { options: figures }),
      field("New figure (MW)", "mw", { type: "number", min: 0, step: 0.01, required: true }),
    ],
    send({ first_block, last_block, figure, mw, reason }, write, id) {
      const body = {
        market,
        direction,
        first_block: +first_block,
        last_block: +last_block,
        [figure]: +mw,
        reason,
      };
      return write("PUT", `reserves/tras/requirements/${day}/overrides/console-${id}`, body);
    },
  });
}

async function overrides({ day }, reload) {
  const standing = (await getAll(`reserves/tras/requirements/${day}/overrides`)).filter(
    (row) => !row.withdrawn,
  );
  const withdraw = (row) =>
    confirmAction({
      title: "Withdraw the override",
      effect: `Blocks ${row.first_block} to ${row.last_block} go back to the calculated figure.`,
      verb: "Withdraw",
      send: (values, write) =>
        write("POST", `reserves/tras/requirements/${day}/overrides/${row.id}/withdrawal`, values),
    }).then((done) => done && reload());
  const columns = [
    ["Market", (row) => `${MARKETS[row.market]} ${DIRECTIONS[row.direction]}`],
    ["Blocks", (row) => `${row.first_block} to ${row.last_block}`],
    ["Need (MW)", (row) => number(row.need_mw, 2), "figure"],
    ["Quantity (MW)", (row) => number(row.quantity_mw, 2), "figure"],
    ["Why", (row) => row.reason, "prose"],
    ["Who, and when (IST)", (row) => `${row.set_by}, ${moment(row.set_at)}`],
  ];
  if (isA("operator")) columns.push(["Action", (row) => button("Withdraw", () => withdraw(row), row.id)]);
  return standing.length > 0 && panel("Overrides", table(columns, standing));
}

function advice(found, direction) {
  const { open_loop, calibrated } = found.advice;
  const blocks = found.blocks.map((block) => block.block);
  const official = found.blocks.map((block) => block[direction].ace_mw);
  const traces = [
    steps("Official (MW)", blocks, official, 2),
    steps("Open loop (MW)", blocks, open_loop[`${direction}_mw`], 3),
    calibrated && steps("Calibrated (MW)", blocks, calibrated[`${direction}_mw`], 4),
  ];
  return panel(
    "Advice, which changes nothing above",
    el(
      "p.muted",
      "Official is the sum of the regions' percentiles. Open loop is the same without the SRAS and TRAS that served them. ",
      calibrated && `Calibrated is a weighted percentile of their summed ACE over ${calibrated.days} days.`,
    ),
    chart("The official percentiles beside the advice", traces.filter(Boolean), {
      x: blockAxis(),
      y: { title: { text: "MW" }, rangemode: "tozero", hoverformat: ".0f" },
    }),
  );
}

async function published(view, reload) {
  const { day, market, direction } = view;
  const insider = !isA("exchange", "provider");
  const path = `reserves/tras/requirements/${day}${insider ? "/working" : ""}`;
  const [found, standing] = await Promise.all([find(path, { market }), insider && overrides(view, reload)]);
  if (!found) {
    return [
      standing,
      notice(
        `No ${MARKETS[market].toLowerCase()} requirement is published for ${longDay(day)}. It is published by itself before bidding opens; if that time has passed, see Alarms.`,
      ),
    ];
  }
  const rows = found.blocks.map((block) => ({
    block: block.block,
    ...(insider ? block[direction] : { quantity_mw: block[`${direction}_mw`] }),
  }));
  const series = (name, column, n) =>
    steps(
      `${name} (MW)`,
      rows.map((row) => row.block),
      rows.map((row) => row[column]),
      n,
    );
  const traces = [
    series("To buy", "quantity_mw", 0),
    ...(insider
      ? [
          series("Need", "need_mw", 1),
          series("ACE percentiles", "ace_mw", 2),
          series("Section 62 reserve", "section_62_mw", 3),
        ]
      : []),
  ];
  const working = Object.entries(WORKING).map(([name, heading]) => [
    `${heading} (MW)`,
    (row) => number(row[name]),
    "figure",
  ]);
  const columns = [
    ["Block (IST)", (row) => blockName(row.block)],
    ...(insider ? [...working, ["This market's share (%)", (row) => number(100 * row.share), "figure"]] : []),
    [
      "To buy (MW)",
      (row) => [row.override && badge("warn", "overridden"), " ", el("strong", number(row.quantity_mw, 2))],
      "figure",
    ],
  ];
  const sized = insider
    ? ` Sized from ACE of ${longDay(found.window.first_day)} to ${longDay(found.window.last_day)}.`
    : "";
  return [
    warnings([...new Set([...found.warnings, ...(found.coverage_warnings ?? [])])]),
    panel(
      [`TRAS ${DIRECTIONS[direction]}, revision ${found.revision}`, ...downloads(path, { market })],
      el("p.muted", `Published ${moment(found.published_at)} IST under ${found.rule_set}.${sized}`),
      chart("The requirement by block", traces, {
        x: blockAxis(),
        y: { title: { text: "MW" }, rangemode: "tozero", hoverformat: ".0f" },
      }),
    ),
    standing,
    panel("By block", table(columns, rows)),
    found.advice && advice(found, direction),
    insider && droppedRuns(found.ace),
  ];
}

export function requirement(params) {
  const view = {
    day: dayParam(params.day, dayOf(now())),
    market: oneOf(params.market, MARKETS),
    direction: oneOf(params.direction, DIRECTIONS),
  };
  const body = loaded((reload) => published(view, reload));
  return [
    el(
      ".row",
      chooser("Delivery day", "day", { type: "date", value: view.day }),
      chooser("Market", "market", { options: MARKETS, value: view.market }),
      chooser("Direction", "direction", { options: DIRECTIONS, value: view.direction }),
      el(".grow"),
      isA("operator") && button("Override…", () => override(view).then((done) => done && body.reload())),
    ),
    body,
  ];
}
