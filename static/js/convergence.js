// The best value over time, with the bound that no plan can beat.
import { axis, colour, draw, padded } from "./charts.js";

/** `points` are [seconds, value, bound]. The line is carried on to `until`. */
export function stepLine(points, column, until, describe, trace) {
  const carried = [...points, [Math.max(until, points.at(-1)[0]), ...points.at(-1).slice(1)]];
  const y = carried.map((point) => point[column]);
  return {
    x: carried.map(([seconds]) => seconds),
    y,
    text: y.map((value) => (value === null ? "" : describe(value))),
    hovertemplate: "%{text} after %{x:.1f} s<extra></extra>",
    mode: "lines",
    ...trace,
    line: { shape: "hv", width: 2.5, ...trace.line },
  };
}

export function drawConvergence(node, run, objective, words, until) {
  const describe = (value) => words.objective(objective, value);
  const line = (column, trace) => stepLine(run.convergence, column, run.seconds, describe, trace);
  const traces = [line(1, { name: "Best plan", line: { color: colour("accent") } })];
  if (run.lower_bound) {
    traces.push(line(2, { name: "No plan can be better", line: { color: colour("soft"), dash: "dash", width: 1.5 } }));
  }
  const range = padded(traces.flatMap((trace) => trace.y).filter((value) => value !== null));
  return draw(node, traces, {
    showlegend: true,
    xaxis: axis({ range: [0, Math.max(until, run.convergence.at(-1)[0], 0.01)], ticksuffix: " s" }),
    yaxis: axis({ range, ...words.objectiveAxis(objective, range, 4) }),
  });
}
