import { find, get, getAll, user } from "../api.js";
import { blockAxis, chart, colour, line, steps } from "../charts.js";
import { badge, button, el, fill, notice, panel, table } from "../dom.js";
import { now, onFeed } from "../feed.js";
import {
  DIRECTIONS,
  MARKETS,
  addDays,
  blockName,
  blockOf,
  clock,
  dayOf,
  longDay,
  moment,
  number,
  shortDay,
  withUnit,
} from "../format.js";
import { loaded } from "../loading.js";
import { chooser, dayParam, downloads, linkTo, oneOf } from "../routes.js";
import { despatchTras, instructionsTable, recommendations } from "./despatch.js";

const SEES_DESPATCH = ["operator", "rldc", "rpc", "auditor", "viewer"];

function countdown(ms) {
  const seconds = Math.max(0, Math.round(ms / 1000));
  return [seconds / 3600, (seconds / 60) % 60, seconds % 60]
    .map((part) => String(Math.floor(part)).padStart(2, "0"))
    .join(":");
}

async function auctionClock(signal) {
  const days = [0, 1, 2].map((ahead) => addDays(dayOf(now()), ahead));
  const auctions = (await Promise.all(days.map((date) => get("dispatch/tras/auctions", { date })))).flatMap(
    (page) => page.items,
  );
  const box = el(".halves");
  const gate = ([market, name]) => {
    const next = auctions.find(
      (auction) => auction.market === market && Date.parse(auction.closes_at) > now(),
    );
    if (!next) return notice(`Reload the page for the next ${name.toLowerCase()} gate.`);
    const open = Date.parse(next.opens_at) <= now();
    return el(
      "div",
      el("h3", name, " ", badge(open ? "good" : "plain", open ? "open" : "not open")),
      el(
        ".large",
        countdown(Date.parse(open ? next.closes_at : next.opens_at) - now()),
        el("small", open ? " to close" : " to open"),
      ),
      el("p.muted", `For ${shortDay(next.date)}, blocks ${next.first_block} to ${next.last_block}.`),
      el("p.muted", `Gate ${clock(next.opens_at).slice(0, 5)} to ${clock(next.closes_at).slice(0, 5)} IST.`),
    );
  };
  const tick = () => fill(box, Object.entries(MARKETS).map(gate));
  const timer = setInterval(() => (signal.aborted ? clearInterval(timer) : tick()), 1000);
  return tick();
}

// A day's blocks in one direction, over however many auctions have cleared.
async function clearedBlocks(day, market, direction) {
  const cleared = (await get("dispatch/tras/auctions", { date: day, market })).items.filter(
    (auction) => auction.state === "cleared",
  );
  const results = await Promise.all(
    cleared.map((auction) => get(`dispatch/tras/auctions/${auction.id}/results`)),
  );
  return results.flatMap(({ blocks, ...about }) =>
    blocks.filter((block) => block.direction === direction).map((block) => ({ ...block, ...about })),
  );
}

const areaPrices = (block) =>
  block.areas.filter((area) => area.price_rs_per_mwh).map((area) => +area.price_rs_per_mwh);

function priceText(block) {
  if (block.price_rs_per_mwh || !areaPrices(block).length) return number(block.price_rs_per_mwh, 2);
  return block.areas
    .filter((area) => area.price_rs_per_mwh)
    .map((area) => `${area.regions.join("+")} ${number(area.price_rs_per_mwh, 2)}`)
    .join("; ");
}

function pricesChart(blocks, direction) {
  const x = blocks.map((block) => block.block);
  const volumes = [
    steps(
      "Requirement (MW)",
      x,
      blocks.map((block) => block.need_mw),
      1,
    ),
    steps(
      "Cleared (MW)",
      x,
      blocks.map((block) => block.cleared_mw),
      2,
    ),
  ];
  if (direction === "down")
    return chart("Volumes by block", volumes, {
      x: blockAxis(),
      y: { title: { text: "MW" }, rangemode: "tozero" },
    });
  const price = (name, pick, n) =>
    steps(
      name,
      x,
      blocks.map((block) => (areaPrices(block).length ? pick(...areaPrices(block)) : null)),
      n,
    );
  const split = blocks.some((block) => new Set(areaPrices(block)).size > 1);
  const prices = split
    ? [price("Highest area price (Rs/MWh)", Math.max, 0), price("Lowest (Rs/MWh)", Math.min, 3)]
    : [price("Price (Rs/MWh)", Math.max, 0)];
  return chart("Prices by block", [...prices, ...volumes.map((trace) => ({ ...trace, yaxis: "y2" }))], {
    x: blockAxis(),
    y: { title: { text: "Rs/MWh" }, rangemode: "tozero" },
    yaxis2: {
      title: { text: "MW" },
      overlaying: "y",
      side: "right",
      rangemode: "tozero",
      showgrid: false,
      automargin: true,
      tickmode: "auto",
    },
  });
}

async function supplyCurve(block) {
  const curve = await find(`dispatch/tras/auctions/${block.auction}/supply-curves/${block.block}`, {
    direction: block.direction,
  });
  if (!curve?.steps.length)
    return notice(`Nothing was offered in this block, against ${number(block.need_mw)} MW required.`);
  const prices = curve.steps.map((step) => +step.price_rs_per_mwh);
  const offers = steps(
    "Offers",
    [0, ...curve.steps.map((step) => step.cumulative_mw)],
    [...prices, prices.at(-1)],
    0,
  );
  const need = line(
    `Requirement, ${number(block.need_mw)} MW`,
    [block.need_mw, block.need_mw],
    [0, Math.max(...prices) * 1.05],
    1,
  );
  const marks = block.price_rs_per_mwh
    ? [
        {
          name: `Cleared at Rs ${priceText(block)}/MWh`,
          x: [block.cleared_mw],
          y: [+block.price_rs_per_mwh],
          mode: "markers",
          marker: { size: 11, color: colour("text") },
        },
      ]
    : [];
  return chart("Supply curve against the requirement", [offers, need, ...marks], {
    x: "MW",
    y: { title: { text: "Rs/MWh" }, rangemode: "tozero" },
    hovermode: "closest",
  });
}

async function ownBids(auction) {
  const won = (bid) => bid.outcomes.reduce((mw, outcome) => mw + outcome.cleared_mw - outcome.cut_mw, 0) / 4;
  const columns = [
    ["Bid", (bid) => bid.id],
    ["Provider", (bid) => bid.provider],
    ["Way", (bid) => bid.direction],
    ["Blocks", (bid) => `${bid.first_block} to ${bid.last_block}`],
    ["Rs/MWh", (bid) => number(bid.price_rs_per_mwh, 2), "figure"],
    ["MW", (bid) => number(bid.quantity_mw, 2), "figure"],
    ["Held (MWh)", (bid) => number(won(bid), 2), "figure"],
    [
      "Why",
      (bid) => [...new Set(bid.outcomes.map((outcome) => outcome.why))].join(" ") || bid.state,
      "prose",
    ],
  ];
  return table(columns, await getAll(`dispatch/tras/auctions/${auction}/bids`), {
    empty: "You had no bid in this auction.",
  });
}

async function results(day, market, direction, wanted) {
  const blocks = await clearedBlocks(day, market, direction);
  if (!blocks.length)
    return notice(
      `No ${MARKETS[market].toLowerCase()} auction for ${longDay(day)} has cleared. Choose an earlier day, or wait for its gate to close.`,
    );
  const chosen = blocks.find((block) => block.block === wanted) ?? blocks.at(-1);
  const columns = [
    [
      "Block (IST)",
      (block) =>
        el(
          "a",
          {
            href: linkTo({ block: block.block }),
            "aria-current": block === chosen && "true",
            "data-key": `block-${block.block}`,
          },
          blockName(block.block),
        ),
    ],
    ["Requirement (MW)", (block) => number(block.need_mw, 2), "figure"],
    ["Offered (MW)", (block) => number(block.offered_mw, 2), "figure"],
    ["Cleared (MW)", (block) => number(block.cleared_mw, 2), "figure"],
    [
      "Shortfall",
      (block) => (block.shortfall_mw ? badge("warn", withUnit(number(block.shortfall_mw, 2), "MW")) : null),
      "figure",
    ],
    ["Price (Rs/MWh)", (block) => (direction === "up" ? priceText(block) : "as bid"), "figure"],
  ];
  return [
    el(
      ".halves",
      panel(direction === "up" ? "Prices by block" : "Volumes by block", pricesChart(blocks, direction)),
      panel(
        `Supply curve, block ${blockName(chosen.block)}`,
        loaded(() => supplyCurve(chosen)),
      ),
    ),
    ["exchange", "provider"].includes(user.role) &&
      panel(
        "Your bids",
        loaded(() => ownBids(chosen.auction)),
      ),
    panel(
      ["Results", ...downloads(`dispatch/tras/auctions/${chosen.auction}/results`)],
      el(
        "p.muted",
        `${chosen.auction} cleared ${moment(chosen.cleared_at)} against revision ${chosen.requirement_revision}. Choose a block for its supply curve.`,
      ),
      table(columns, blocks),
    ),
  ];
}

function despatch(signal) {
  const [advice, inForce] = [loaded(recommendations), el(".stack")];
  onFeed(({ state, snapshot }) => {
    fill(
      inForce,
      snapshot?.tras
        ? instructionsTable(snapshot.tras.items)
        : notice(state === "connecting" ? "Loading…" : "Not known until the feed and dispatch are back."),
    );
    if (state !== "connecting") advice.reload();
  }, signal);
  const action = user.role === "operator" && button("Despatch TRAS…", despatchTras);
  return panel(["Despatch recommendation", action], advice, el("h2", "TRAS in force"), inForce);
}

export function market(params, signal) {
  const day = dayParam(params.day, dayOf(now()));
  const chosen = oneOf(params.market, MARKETS);
  const direction = oneOf(params.direction, DIRECTIONS);
  const gates = panel(
    "Auction clock",
    loaded(() => auctionClock(signal)),
  );
  return [
    el(
      ".row",
      el("h1", "TRAS market"),
      chooser("Delivery day", "day", { type: "date", value: day }),
      chooser("Market", "market", { options: MARKETS, value: chosen }),
      chooser("Direction", "direction", { options: DIRECTIONS, value: direction }),
    ),
    SEES_DESPATCH.includes(user.role) ? el(".halves", gates, despatch(signal)) : gates,
    loaded(() => results(day, chosen, direction, +params.block || blockOf(now()))),
  ];
}
