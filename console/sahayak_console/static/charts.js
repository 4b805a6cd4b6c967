// Plotly, in the page's theme. Only SVG traces are used: WebGL's would need `unsafe-eval`.

import { el, fill, notice } from "./dom.js";
import { blockTime } from "./format.js";

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// Lines differ in their dashes as well as their colours.
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];

export const line = (name, x, y, n = 0, more = {}) => ({
  name,
  x,
  y,
  mode: "lines",
  line: { color: colour(`series-${(n % 5) + 1}`), dash: DASHES[n % 5], width: 1.8, ...more },
});

export const steps = (name, x, y, n) => line(name, x, y, n, { shape: "hv" });

export function blockAxis() {
  const tickvals = [1, 13, 25, 37, 49, 61, 73, 85, 96];
  const ticktext = tickvals.map((block) => `${block}<br>${blockTime(block)}`);
  return { title: { text: "Block (IST)" }, tickvals, ticktext, tickangle: 0, range: [0.5, 96.5] };
}

// It is megabytes of script, so no figure and no screen without a chart waits for it.
let plotlyLoading;
const loadPlotly = () =>
  (plotlyLoading ??= new Promise((resolve) => {
    const onerror = () => resolve((plotlyLoading = null));
    document.head.append(el("script", { src: "/static/plotly.min.js", onload: resolve, onerror }));
  }));

export async function draw(node, traces, { x = {}, y = {}, ...layout } = {}) {
  if (!(await loadPlotly())) return fill(node, notice("✕ The chart could not load. Reload the page.", "bad"));
  if (!node.isConnected) return;
  if (!node.data) fill(node);
  const axis = {
    gridcolor: colour("line"),
    zerolinecolor: colour("muted"),
    automargin: true,
    exponentformat: "none",
    separatethousands: true,
  };
  const titled = (given) => {
    const own = typeof given === "string" ? { title: { text: given } } : given;
    return { ...axis, ticklabelstandoff: 4, ...own, title: { standoff: 12, ...own.title } };
  };
  return Plotly.react(
    node,
    traces,
    {
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      font: {
        color: colour("text"),
        size: parseFloat(getComputedStyle(document.documentElement).fontSize) * 0.85,
      },
      margin: { l: 10, r: 10, t: 10, b: 10 },
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      hovermode: "x unified",
      hoverlabel: { bgcolor: colour("panel") },
      uirevision: true,
      xaxis: titled(x),
      yaxis: titled(y),
      ...layout,
    },
    { displayModeBar: false },
  );
}

// An empty chart. It follows its own size, and is released when it leaves the page.
export function chartBox(label, selector = ".chart", onFirstShown = () => {}) {
  const node = el(selector, { role: "img", "aria-label": label });
  let shown = false;
  const watcher = new ResizeObserver(() => {
    if (!node.isConnected && shown) {
      watcher.disconnect();
      if (node.data) Plotly.purge(node);
    } else if (node.clientWidth && !shown) {
      shown = true;
      onFirstShown();
    } else if (node.clientWidth && node.data) Plotly.Plots.resize(node);
  });
  watcher.observe(node);
  return node;
}

export function chart(label, traces, layout) {
  const node = chartBox(label, ".chart", () => draw(node, traces, layout));
  return node;
}
