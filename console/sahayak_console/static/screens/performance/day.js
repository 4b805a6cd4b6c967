// One provider's day: the points behind its score, and why it scored so.

import { get } from "../../api.js";
import { chart, colour, line } from "../../charts.js";
import { badge, el, facts, notice } from "../../dom.js";
import { longDay, number, signed, withUnit, words } from "../../format.js";

export async function scatter({ service, provider, day }) {
  const score = await get(`performance/scores/${service}/${provider}/${day}`);
  const heading = el("h3", `${score.provider_name}, ${longDay(day)}`);
  if (score.slope == null) {
    return [
      heading,
      notice(
        score.status === "no_data"
          ? "There is no telemetry for this day. An RLDC can upload it to performance."
          : "It was not called on this day, so it has no score.",
      ),
    ];
  }
  const dots = (name, points, marker) => ({
    name,
    mode: "markers",
    x: points.map((point) => point.input_mw),
    y: points.map((point) => point.output_mw),
    text: points.map((point) => `Block ${point.block}`),
    marker,
  });
  const ends = [Math.min, Math.max].map((pick) => pick(0, ...score.points.map((point) => point.input_mw)));
  const traces = [
    dots(
      "Blocks",
      score.points.filter((point) => !point.outlier),
      { color: colour("series-1"), size: 5, opacity: 0.7 },
    ),
    dots(
      "Outliers, replaced",
      score.points.filter((point) => point.outlier),
      { color: colour("bad"), size: 8, symbol: "x" },
    ),
    line(
      `Trend, Y = ${number(score.slope, 4)} X`,
      ends,
      ends.map((mw) => mw * score.slope),
      1,
      { dash: "solid" },
    ),
    line("Perfect, Y = X", ends, ends, 4),
  ];
  return [
    heading,
    el(
      ".row.middle",
      el("strong.plenty", `${number(score.performance_pct, 2)} %, ${score.category}`),
      el(
        "span.muted",
        `R² ${number(score.r_squared, 4)} · unfiltered slope ${number(score.unfiltered_slope, 4)} · coverage ${number(score.coverage_pct, 1)} % · revision ${score.revision}`,
      ),
      score.flags.map((flag) => badge("warn", words(flag).replace("r squared", "R²"))),
    ),
    chart("Response against the signal", traces, {
      x: "Signal (MW)",
      y: "Response (MW)",
      hovermode: "closest",
    }),
  ];
}

export async function diagnosis({ provider, day }) {
  const found = await get(`performance/diagnoses/${provider}/${day}`);
  const seconds = (value) => withUnit(number(value), "s");
  const side = (part) =>
    part
      ? number(part.gain, 2) +
        (part.clipped_at_mw == null ? "" : `, clipped at ${signed(part.clipped_at_mw)} MW`)
      : "–";
  const { earning } = found;
  const next = earning?.next_band;
  return [
    el(
      "ul",
      found.findings.map((finding) => el("li", finding)),
    ),
    found.verdict === "diagnosed" &&
      facts([
        ["Delay", seconds(found.delay_s)],
        ["Lag", seconds(found.lag_s)],
        [
          "Starts after",
          [
            seconds(found.starts_after_s),
            " ",
            found.starts_in_time != null &&
              (found.starts_in_time ? badge("good", "in time") : badge("bad", "late")),
          ],
        ],
        ["Gain (MW per MW)", number(found.gain, 2)],
        ["Up gain", side(found.up)],
        ["Down gain", side(found.down)],
      ]),
    earning &&
      facts([
        ["Delivered", `${number(found.filter_effect?.delivered_pct, 2)} % of what was asked`],
        [
          "Incentive",
          `Rs ${number(earning.incentive_rs)}, at ${number(earning.rate_paise_per_kwh)} paise/kWh`,
        ],
        [
          "Next band",
          next
            ? `from ${number(next.from_pct)} %, would pay Rs ${number(next.extra_rs)} more`
            : "it is in the top band",
        ],
      ]),
  ];
}
