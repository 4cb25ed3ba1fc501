// What a Gantt shows besides the operations: closed time, pauses, changeovers, dates, pins and "now".
import { colour, plain, shorten } from "../common/charts.js";
import { closedWithin } from "./folding.js";
import { loadTraces } from "./loads.js";
import { bars } from "./traces.js";

const MAX_MARKS = 3000;

const hatched = (shape, ink) => ({
  color: colour("card"),
  pattern: { shape, size: 5, solidity: 0.35, fgcolor: colour(ink), bgcolor: colour("card") },
});

function shaded(name, spans, { folding }, options) {
  const folded = spans
    .map((span) => ({ ...span, from: folding.at(span.from), to: folding.at(span.to) }))
    .filter(({ from, to }) => to > from);
  return folded.length && folded.length <= MAX_MARKS
    ? [bars(folded, { name, meta: name, showlegend: true, ...options })]
    : [];
}

function markers(name, points, { folding }, marker) {
  const [x, y] = [points.map(([tick]) => folding.at(tick)), points.map(([, row]) => row)];
  return points.length && points.length <= MAX_MARKS
    ? [{ name, meta: name, mode: "markers", x, y, marker, showlegend: true, hoverinfo: "skip" }]
    : [];
}

function visibleRows({ rows, names }) {
  const first = Math.max(0, Math.ceil(rows[0]));
  return Array.from(
    { length: Math.min(names.length - 1, Math.floor(rows[1])) - first + 1 },
    (_, index) => first + index,
  );
}

/** Drawn under the operations. */
export function backdrop(scene) {
  const { plan, ticks, byJob, layout } = scene;
  if (byJob) return [];
  const closed = visibleRows(scene).flatMap((row) => {
    const periods = plan.closed[plan.calendar[layout.rows[row].machine]] ?? [];
    return closedWithin(periods, ...ticks).map(([from, to]) => ({ row, from, to }));
  });
  const changeovers = plan.changeovers
    .filter(([, from, to]) => to > ticks[0] && from < ticks[1])
    .map(([machine, from, to]) => ({ row: layout.firstRow[machine], from, to }));
  return [
    ...shaded("Changeover", changeovers, scene, { width: 0.4, marker: { color: colour("soft") } }),
    ...shaded("Closed", closed, scene, {
      width: 1,
      marker: { color: colour("line"), opacity: 0.6, line: { width: 0 } },
    }),
    ...loadTraces(scene, visibleRows(scene)),
  ];
}

/** Drawn over the operations, of which `spans` are those in view. */
export function overlay(scene, everySpan) {
  const { problem, plan, byJob, jobRows } = scene;
  const spans = everySpan.filter((span) => !span.isCopy);
  const pausesOf = (operation) =>
    plan.pauses[operation] ??
      closedWithin(plan.closed[plan.calendar[plan.machine[operation]]], plan.start[operation], plan.end[operation]);
  const pauses = everySpan.flatMap(({ operation, row, height }) =>
    pausesOf(operation).map(([from, to]) => ({ row, height, from, to }))
  );
  const isLate = (operation, job = problem.job[operation]) =>
    operation === plan.last[job] && problem.due[job] !== null && plan.end[operation] > problem.due[job];
  const pinned = new Set(problem.pins);
  const dates = (column) =>
    (byJob
      ? visibleRows(scene).map((row) => [column[jobRows[row]], row])
      : spans.filter(({ operation }) =>
        scene.matches === 1 && scene.isChosen(operation) && operation === plan.last[problem.job[operation]]
      )
        .map(({ operation, row }) => [column[problem.job[operation]], row])).filter(([date]) => date !== null);
  return [
    ...shaded("Paused", pauses, scene, { marker: hatched("/", "field") }),
    ...markers(
      "Late",
      spans.filter(({ operation }) => isLate(operation)).map(({ operation, row }) => [plan.end[operation], row - 0.3]),
      scene,
      { symbol: "x", size: 8, color: colour("bad") },
    ),
    ...markers(
      "Pinned",
      spans.filter(({ operation }) => pinned.has(operation) && plan.start[operation] >= problem.now).map((
        { operation, row },
      ) => [plan.start[operation], row - 0.3]),
      scene,
      { symbol: "diamond", size: 10, color: colour("ink") },
    ),
    ...markers("Due", dates(problem.due), scene, { symbol: "triangle-down", size: 9, color: colour("ink") }),
    ...markers("Deadline", dates(problem.deadline), scene, {
      symbol: "line-ns-open",
      size: 16,
      color: colour("bad"),
      line: { width: 3 },
    }),
  ];
}

/** Work to the left of it has started, and is pinned. */
export function nowLine({ problem, folding }) {
  const x = folding.at(problem.now);
  const label = {
    text: "now",
    textposition: "end",
    yanchor: "bottom",
    textangle: 0,
    padding: 0,
    font: { color: colour("accent") },
  };
  return problem.now
    ? [{
      type: "line",
      name: "now",
      x0: x,
      x1: x,
      yref: "paper",
      y0: 0,
      y1: 1,
      line: { color: colour("accent"), width: 2 },
      label,
    }]
    : [];
}

const sectionsInView = ({ sections, rows }) =>
  sections.filter(({ row }) => row >= rows[0] && row <= rows[1]).slice(0, 60);

/** Between the groups of machines, and above the people. */
export function sectionLines(scene) {
  const line = { color: colour("field"), width: 0.6 };
  return sectionsInView(scene).map(({ row }) => ({
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: row - 0.5,
    y1: row - 0.5,
    line,
  }));
}

export function sectionTitles(scene) {
  return sectionsInView(scene).filter(({ title }) => title).map(({ row, title }) => ({
    text: plain(shorten(title, 14)),
    xref: "paper",
    x: 0,
    xshift: -scene.left,
    xanchor: "left",
    y: row,
    showarrow: false,
    font: { color: colour("soft"), weight: 600 },
  }));
}
