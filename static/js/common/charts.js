// The look that all charts share.
import { separators } from "./notation.js";

/** Light enough for dark labels in both themes. */
export const JOB_COLOURS = [
  "#7fb2e8",
  "#f2b26b",
  "#8ccf9a",
  "#ee9a9a",
  "#b9a3e3",
  "#e3d068",
  "#79cfd1",
  "#eba4cf",
  "#c2a98c",
  "#b4cf72",
  "#a3b1c6",
  "#f5c9ae",
];

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** Plotly reads a little HTML in every label, so names must be escaped. */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export const onThemeChange = (redraw) => matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);

export function axis(options) {
  return { gridcolor: colour("grid"), zeroline: false, automargin: true, ...options };
}

/** A logarithmic axis with a few round ticks. Plotly would label each digit of a short one. */
export function logAxis(values, options) {
  const [least, most] = [Math.min(...values), Math.max(...values)].map(Math.log10);
  const digits = most - least > 3.5 ? [1] : most - least > 2 ? [1, 3] : [1, 2, 5];
  const tickvals = [];
  for (let power = Math.floor(least); power <= most + 1; power++) {
    tickvals.push(...digits.map((digit) => digit * 10 ** power));
  }
  return axis({ type: "log", tickvals, tickformat: most > 4 ? "~s" : ",~r", ...options });
}

export function padded(values, share = 0.08, fallback = 1) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = (most - least) * share || fallback;
  return [least - margin, most + margin];
}

export function draw(node, traces, layout, config = {}) {
  return Plotly.react(node, traces, {
    paper_bgcolor: colour("card"),
    plot_bgcolor: colour("card"),
    font: { family: "system-ui, sans-serif", size: 12, color: colour("soft") },
    hoverlabel: {
      bgcolor: colour("card"),
      bordercolor: colour("field"),
      font: { color: colour("ink") },
      align: "left",
    },
    margin: { l: 10, r: 16, t: 10, b: 40 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
    showlegend: false,
    height: 260,
    uirevision: "kept",
    separators,
    ...layout,
  }, {
    responsive: true,
    displayModeBar: false,
    displaylogo: false,
    showSendToCloud: false,
    showTips: false,
    ...config,
  });
}
