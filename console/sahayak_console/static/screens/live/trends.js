// The last half hour, kept up by the feed, and any whole day at 4 s.

import { find, getAll, user } from "../../api.js";
import { chart, chartBox, colour, draw, line } from "../../charts.js";
import { el, notice, panel } from "../../dom.js";
import { now, onFeed } from "../../feed.js";
import { DAY_MS, dayOf, instant, ist, longDay, number, startOf } from "../../format.js";
import { loaded } from "../../loading.js";
import { chooser, dayParam } from "../../routes.js";
import { leadingAreas, nameOf } from "./areas.js";

const RECENT_MS = 1_800_000;
const GAP_MS = 90_000;
const COLUMNS = ["ace_mw", "frequency_hz"];

async function samples(area, startMs, endMs) {
  const found = await find(`ace/areas/${encodeURIComponent(area)}/samples`, {
    start: instant(startMs),
    end: instant(endMs),
    column: COLUMNS,
  });
  return (found?.time ?? []).map((at, n) => ({
    ms: Date.parse(at),
    ace_mw: found.ace_mw[n],
    frequency_hz: found.frequency_hz[n],
  }));
}

// The line is broken wherever samples are missing, so that a gap never looks like steady running.
function trace(name, points, column, n, style) {
  const broken = points.flatMap((point, at) =>
    at && point.ms - points[at - 1].ms > GAP_MS ? [{ ms: point.ms - 1 }, point] : [point],
  );
  return line(
    name,
    broken.map((point) => ist(point.ms)),
    broken.map((point) => point[column] ?? null),
    n,
    style,
  );
}

function bandLines(band) {
  const edge = (hz) => ({
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: hz,
    y1: hz,
    line: { color: colour("good"), dash: "dash", width: 1 },
  });
  return band ? [edge(band.band_low_hz), edge(band.band_high_hz)] : [];
}

export function recentTrends(signal) {
  const kept = new Map();
  let band, connected;
  const [hertz, aces] = ["Frequency, the last 30 minutes", "ACE, the last 30 minutes"].map((label) =>
    chartBox(label, ".chart.short", redraw),
  );
  const panels = [
    panel("Frequency, last 30 minutes (IST)", hertz),
    panel("ACE, last 30 minutes (IST)", aces),
  ];

  function redraw() {
    if (!hertz.clientWidth) return;
    const x = {
      type: "date",
      range: [ist(now() - RECENT_MS), ist(now())],
      tickformat: "%H:%M",
      hoverformat: "%H:%M:%S",
      fixedrange: true,
    };
    const [first = []] = kept.values();
    draw(hertz, [trace("Hz", first, "frequency_hz", 0)], {
      x,
      y: { title: { text: "Hz" }, tickformat: ".2f", hoverformat: ".3f" },
      shapes: bandLines(band),
      showlegend: false,
    });
    draw(
      aces,
      [...kept].map(([name, points], n) => trace(nameOf(name), points, "ace_mw", n, { width: 1.3 })),
      { x, y: { title: { text: "MW" }, hoverformat: ".0f" }, showlegend: true },
    );
  }

  function add(name, more) {
    const byTime = new Map([...(kept.get(name) ?? []), ...more].map((point) => [point.ms, point]));
    kept.set(
      name,
      [...byTime.values()].filter((point) => point.ms > now() - RECENT_MS).sort((a, b) => a.ms - b.ms),
    );
  }

  onFeed(({ snapshot }) => {
    panels.forEach((box) => box.classList.toggle("not-live", !snapshot?.ace));
    for (const area of leadingAreas(snapshot?.ace?.areas ?? [])) {
      // What the screen missed, before it opened or while the feed was lost, is in the archive.
      if (!connected || !kept.has(area.area)) {
        samples(area.area, now() - RECENT_MS, now()).then(
          (past) => (add(area.area, past), redraw()),
          () => {},
        );
      }
      add(area.area, [{ ...area, ms: Date.parse(area.at) }]);
    }
    connected = Boolean(snapshot?.ace);
    band = snapshot?.band ?? band;
    redraw();
  }, signal);
  return panels;
}

async function dayChart(area, day) {
  const points = await samples(area, startOf(day), startOf(day) + DAY_MS);
  if (!points.length)
    return notice(
      `The archive has nothing for ${area} on ${longDay(day)}. Choose another day, or import it at ace.`,
    );
  const thin = { width: 1, dash: "solid" };
  const traces = [
    trace("ACE (MW)", points, "ace_mw", 0, thin),
    { ...trace("Frequency (Hz)", points, "frequency_hz", 1, thin), yaxis: "y2" },
  ];
  return [
    chart(`ACE and frequency of ${area} on ${longDay(day)}`, traces, {
      x: {
        type: "date",
        anchor: "y2",
        title: { text: "IST" },
        range: [`${day} 00:00`, ist(startOf(day) + DAY_MS)],
        tickformat: "%H:%M",
        hoverformat: "%H:%M:%S",
      },
      y: { title: { text: "ACE (MW)" }, domain: [0.38, 1], hoverformat: ".0f" },
      yaxis2: {
        title: { text: "Hz" },
        domain: [0, 0.32],
        gridcolor: colour("line"),
        automargin: true,
        hoverformat: ".3f",
      },
      showlegend: false,
    }),
    el("small", `${number(points.length)} samples. Drag to zoom, and double-click to go back.`),
  ];
}

export function wholeDay(params) {
  const day = dayParam(params.day, dayOf(now()));
  return loaded(async () => {
    const all = await getAll("ace/areas");
    const own = all.filter((area) => !user.party || [area.id, area.region].includes(user.party));
    const area = (
      own.find(({ id }) => id === params.area) ??
      own.find(({ kind }) => kind === "region") ??
      own[0]
    )?.id;
    const options = Object.fromEntries(own.map(({ id, name }) => [id, name]));
    return panel(
      [
        "A whole day",
        chooser("Area", "area", { options, value: area }),
        chooser("Day", "day", { type: "date", value: day }),
      ],
      area ? loaded(() => dayChart(area, day)) : notice(`ace knows no area called ${user.party}.`),
    );
  });
}
