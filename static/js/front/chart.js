// Plans as points between two objectives.
import { axis, colour, draw, padded } from "../common/charts.js";
import { placed } from "./labels.js";

const [HEIGHT, MARGIN] = [340, { l: 100, r: 16, t: 10, b: 62 }];

/** A `view` has the two `axes`, and the `objectives` with their `labels`. */
export function points(plans, { axes: [across, up], objectives, labels }, words, options) {
  return {
    x: plans.map((plan) => plan[across]),
    y: plans.map((plan) => plan[up]),
    customdata: plans.map((plan) => plan.id),
    hovertext: plans.map((plan) =>
      objectives.map((name) => `${labels[name]}: ${words.objective(name, plan[name])}`).join("<br>")
    ),
    hoverinfo: "text",
    mode: "markers",
    cliponaxis: false,
    ...options,
    marker: { size: 8, ...options.marker },
  };
}

export const ring = () => ({ symbol: "circle-open", size: 20, color: colour("ink"), line: { width: 2.5 } });

export const publishedPoint = (plan, view, words) =>
  points(plan ? [plan] : [], view, words, {
    meta: "published",
    showlegend: false,
    marker: { symbol: "diamond", size: 12, color: colour("warn") },
  });

/** Each of the `names` has a `plan` and a `text`. The `limits` are drawn as lines. */
export function drawFront(node, traces, view, words, names, { limits = {}, ...layout } = {}) {
  const ranges = ["x", "y"].map((key) => padded(traces.flatMap((trace) => trace[key]), 0.12));
  const [xaxis, yaxis] = view.axes.map((name, index) =>
    axis({
      range: ranges[index],
      title: { text: view.labels[name], standoff: 8 },
      fixedrange: true,
      ...words.objectiveAxis(name, ranges[index], node.clientWidth < 500 && !index ? 3 : 5),
    })
  );
  const line = { color: colour("soft"), width: 1, dash: "dot" };
  const shapes = [
    { x0: limits[view.axes[0]], x1: limits[view.axes[0]], y0: 0, y1: 1, yref: "paper" },
    { y0: limits[view.axes[1]], y1: limits[view.axes[1]], x0: 0, x1: 1, xref: "paper" },
  ].filter((_, index) => view.axes[index] in limits).map((shape) => ({ type: "line", line, ...shape }));
  const labels = names.map(({ plan, ...more }) => ({ x: plan[view.axes[0]], y: plan[view.axes[1]], ...more }));
  const size = [node.clientWidth - MARGIN.l - MARGIN.r, HEIGHT - MARGIN.t - MARGIN.b];
  const dots = traces.flatMap(({ x, y }) => x.map((at, index) => ({ x: at, y: y[index] })));
  const annotations = placed(labels, dots, ranges, size);
  return draw(node, traces, { xaxis, yaxis, shapes, annotations, height: HEIGHT, hovermode: "closest", ...layout });
}
