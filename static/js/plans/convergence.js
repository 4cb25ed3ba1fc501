// How runs improved: the best value over time or, for a front, its hypervolume.
import { axis, colour, draw, padded, plain } from "../common/charts.js";
import { fixed, percent } from "../common/format.js";

const EARLY_SHARE = 0.04; // of a run's time
const LAST_GAINS = 6; // that are always in view
const TELLING_GAP = 0.15;
const WORTH_IT = 0.01; // of the value, for a gain in the second half of a run
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "star", "pentagon", "hexagon"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "2px,8px", "12px,3px"];

export const MEASURE_OF_FRONTS = "The curve is the share of all results, from the ideal to a simple rule's worst, " +
  "that some alternative matches or beats. It rises as the alternatives get better or fill a gap.";

/** Runs differ in shape as well as in colour. */
export function styleOf(index) {
  const colours = [colour("accent"), "#d9730d", "#2f9e5b", "#a05cc9", "#d6455d", "#0f9ba8", "#a08a1c", colour("soft")];
  return { color: colours[index], dash: DASHES[index], symbol: SYMBOLS[index] };
}

const moment = (seconds) => `${fixed(seconds, seconds < 1 ? 2 : 1)} s`;

/** A run's points are [seconds, value, iterations]. The line is carried on to the run's present. */
function stepLine({ convergence, seconds, name }, describe, { color, dash }) {
  const [lastAt, last] = convergence.at(-1);
  const carried = [...convergence, [Math.max(seconds, lastAt), last]];
  return {
    name: plain(name ?? "Best plan"),
    x: carried.map(([at]) => at),
    y: carried.map(([, value]) => value),
    text: carried.map(([at, value]) => `${describe(value)} after ${moment(at)}`),
    hoverinfo: "text",
    mode: convergence.length > 1 ? "lines" : "lines+markers",
    line: { shape: "hv", width: 2.5, color, dash },
  };
}

/** A bound far below the plan says nothing. */
export const isTelling = (bound, value) => bound > 0 && value - bound <= TELLING_GAP * value;

const indexAt = (convergence, seconds) => Math.max(convergence.findLastIndex(([at]) => at <= seconds), 0);

/** The values that set the scale. The first plans are far worse than the rest, and would flatten it. */
function lateValues({ convergence, seconds }) {
  const values = convergence.map(([, value]) => value);
  const lateGain = Math.abs(values[indexAt(convergence, seconds / 3)] - values.at(-1));
  const isNear = (value) => !lateGain || Math.abs(value - values.at(-1)) <= 4 * lateGain;
  const first = Math.min(indexAt(convergence, EARLY_SHARE * seconds), Math.max(values.length - LAST_GAINS, 0));
  return values.slice(Math.max(first, Math.min(1, values.length - 2))).filter(isNear);
}

/** Whether more time is likely to help, in words. */
export function outlook(run, isFront) {
  const { convergence, seconds, lower_bound: bound, stop_reason: reason } = run;
  const [[lastAt, last], [, halfway]] = [convergence.at(-1), convergence[indexAt(convergence, seconds / 2)]];
  const gain = Math.abs(last - halfway) / Math.max(last, halfway, 1e-9);
  const size = gain < 0.001 ? `under ${percent(0.001, 1)}` : percent(gain, 1);
  const idle = `Nothing was gained${
    lastAt < 0.05 ? "" : ` after ${moment(lastAt)}`
  }, so more time is unlikely to help.`;
  if (run.proven) return "This is proven to be the best there is, so more time cannot help.";
  if (run.active) return `The last gain came after ${moment(lastAt)}.`;
  if (reason === "settled") return idle;
  if (reason !== "time_limit") return reason === "finished" ? "" : "It was cut short, so more time is likely to help.";
  if (!isFront && bound > 0 && last - bound <= WORTH_IT / 2 * last) {
    return `At most ${percent(1 - bound / last, 2)} is left to gain, so more time can hardly help.`;
  }
  if (!gain) return idle;
  return `The second half of the time gained ${size}, so ` +
    (gain >= WORTH_IT ? "more time is likely to help." : "more time will give little.");
}

/** As a line if that leaves the gains in view, and else as a note at the foot. */
function boundMarks(bound, values, describe) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const isInView = least - bound <= Math.max(most - least, 0.002 * least);
  const place = isInView ? { y: bound } : { y: 0, yref: "paper" };
  const text = `${isInView ? "" : "↓ "}No plan can be below ${describe(bound)}`;
  const line = { color: colour("soft"), dash: "dash", width: 1.5 };
  return {
    values: isInView ? [...values, bound] : [...values, least - 0.08 * (most - least)],
    annotations: [{ ...place, x: 0, xref: "paper", xanchor: "left", yanchor: "bottom", showarrow: false, text }],
    shapes: isInView ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: bound, y1: bound, line }] : [],
  };
}

/** Runs that are `boundless` have no bound of the first of these objectives. */
export function drawConvergence(
  node,
  runs,
  objectives,
  words,
  until,
  { height = 320, boundless = false, title = "" } = {},
) {
  const [objective] = objectives;
  const [isFront, isNamed] = [objectives.length > 1, Boolean(runs[0].name)];
  const describe = (value) => (isFront ? percent(value, 2) : words.objective(objective, value));
  const traces = runs.map((run, index) => stepLine(run, describe, styleOf(index)));
  const [late, bound] = [runs.flatMap(lateValues), Math.min(...runs.map((run) => run.lower_bound ?? Infinity))];
  const hasBound = !isFront && !boundless && bound > 0 && bound <= Math.min(...late);
  const { values = late, ...marks } = hasBound ? boundMarks(bound, late, describe) : {};
  const range = padded(
    isFront ? [...values, values.at(-1) - 0.001] : values,
    0.1,
    isFront ? 0.01 : Math.max(1, 0.01 * values[0]),
  );
  const scale = isFront
    ? {
      tickformat: range[1] - range[0] < 0.005 ? ".2%" : ".1%",
      title: { text: "Results matched or beaten", standoff: 8 },
    }
    : { title: { text: title, standoff: 8 }, ...words.objectiveAxis(objective, range, height < 200 ? 3 : 4) };
  return draw(node, traces, {
    ...marks,
    showlegend: isNamed,
    height,
    margin: { l: 10, r: 16, t: isNamed ? 22 : 6, b: 22 },
    xaxis: axis({ range: [0, Math.max(until, ...traces.map((trace) => trace.x.at(-1)), 0.01)], ticksuffix: " s" }),
    yaxis: axis({ range, ...scale }),
  });
}
