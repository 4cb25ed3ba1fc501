// What a Gantt shows besides the operations: closed time, pauses, changeovers, dates, pins and "now".
import { colour } from "../common/charts.js";
import { centreTraces } from "./centres.js";
import { closedWithin } from "./folding.js";
import { fillGauges } from "./loads.js";
import { peopleTraces } from "./people.js";
import { stretches, visibleRows } from "./scene.js";
import { bars, opacityOf } from "./traces.js";

const MAX_MARKS = 2000;

function shaded(name, spans, options) {
  const solid = spans.filter(({ from, to }) => to > from);
  return solid.length && solid.length <= MAX_MARKS
    ? [bars(solid, { name, meta: name, showlegend: true, ...options })]
    : [];
}

function markers(name, points, { folding }, marker) {
  const [x, y] = [points.map(([tick]) => folding.at(tick)), points.map(([, row]) => row)];
  return points.length && points.length <= MAX_MARKS
    ? [{ name, meta: name, mode: "markers", x, y, marker, showlegend: true }]
    : [];
}

/** Drawn under the operations, of which `singles` are the bars. */
export function backdrop(scene, singles) {
  const { plan, ticks, layout, folding, mode } = scene;
  const rows = visibleRows(scene);
  const closedOf = (machine) => plan.closed[plan.calendar[machine]] ?? [];
  const closed = rows.flatMap((row) =>
    closedWithin(closedOf(layout.rows[row].machine), ...ticks).map(([from, to]) => ({
      row,
      from: folding.at(from),
      to: folding.at(to),
    }))
  );
  const changeovers = (mode === "machines" && !scene.isMerged ? plan.changeovers : [])
    .filter(([, from, to]) => to > ticks[0] && from < ticks[1] && (to - from) * scene.pixelsPerTick > 1.5)
    .flatMap(([machine, start, end]) =>
      stretches(scene, start, end, closedWithin(closedOf(machine), start, end))
        .map(([from, to]) => ({ row: layout.firstRow[machine], from, to }))
    );
  // A thin line joins the stretches of an operation that pauses.
  const pauses = singles.slice(1).flatMap((bar, index) =>
    bar.operation === singles[index].operation && bar.row === singles[index].row && !bar.faint
      ? [{ row: bar.row, from: singles[index].to, to: bar.from }]
      : []
  );
  return [
    ...shaded("Closed", closed, { width: 1, marker: { color: colour("closed"), line: { width: 0 } } }),
    ...shaded("Paused", pauses, {
      width: 0.05,
      showlegend: false,
      marker: { color: colour("field"), line: { width: 0 } },
    }),
    ...shaded("Changeover", changeovers, {
      width: 0.3,
      marker: { color: colour("field"), opacity: scene.chosen.every(Boolean) ? 0.8 : 0.25, line: { width: 0 } },
    }),
    ...peopleTraces(scene, rows),
    ...centreTraces(scene, rows),
  ];
}

/** Drawn over the operations, of which `singles` are the bars. */
export function overlay(scene, singles) {
  const { problem, plan, layout, sole, placeOf } = scene;
  const dated = scene.mode === "jobs"
    ? visibleRows(scene).map((row) => [layout.rows[row].job, row])
    : sole === null
    ? []
    : [[sole, placeOf(plan.last[sole]).row]];
  const dates = (column) => dated.map(([job, row]) => [column[job], row]).filter(([date]) => date !== null);
  const pins = (operations) => operations.map((operation) => [plan.start[operation], placeOf(operation).row - 0.32]);
  const ring = { color: colour("card"), width: 1 };
  const setups = singles.filter(({ isSetup }) => isSetup);
  // Faint stripes of ink show on every colour and in the legend, and a label can still be read on them.
  const pattern = { shape: "/", fgcolor: colour("ink"), fgopacity: 0.33, bgcolor: "rgba(0,0,0,0)", size: 5 };
  const hatched = { pattern: { ...pattern, solidity: 0.35 }, line: { width: 0 } };
  return [
    ...shaded("Setting up", setups, { marker: { ...hatched, opacity: setups.map(opacityOf) } }),
    ...shaded("How full", fillGauges(scene.isMerged ? [] : scene.spans), {
      width: 0.09,
      marker: { color: colour("ink"), opacity: scene.chosen.every(Boolean) ? 0.75 : 0.3, line: { width: 0 } },
    }),
    ...markers("Pinned", pins(plan.pins), scene, { symbol: "diamond", size: 11, color: colour("ink"), line: ring }),
    ...markers("Pinned to its machine", pins(plan.held), scene, {
      symbol: "square",
      size: 8,
      color: colour("ink"),
      line: ring,
    }),
    ...markers("Due", dates(problem.due), scene, {
      symbol: "triangle-down",
      size: 11,
      color: colour("ink"),
      line: ring,
    }),
    ...markers("Deadline", dates(problem.deadline), scene, {
      symbol: "line-ns-open",
      size: 16,
      color: colour("bad"),
      line: { width: 3 },
    }),
  ];
}

/** A line at `now`, and one above each work centre. */
export function lines(scene) {
  const { problem, folding, layout } = scene;
  const x = folding.at(problem.now);
  const label = {
    text: scene.inWords("now"),
    textposition: "start",
    yanchor: "top",
    textangle: 0,
    padding: 0,
    font: { color: colour("accent"), size: 11 },
  };
  const now = {
    name: "now",
    x0: x,
    x1: x,
    yref: "paper",
    y0: 0,
    y1: 1,
    line: { color: colour("accent"), width: 2 },
    label,
  };
  const sections = visibleRows(scene).filter((row) => row && layout.rows[row].opens).map((row) => (
    { xref: "paper", x0: 0, x1: 1, y0: row - 0.5, y1: row - 0.5, line: { color: colour("line"), width: 1 } }
  ));
  return [...sections, ...(problem.now ? [now] : [])].map((shape) => ({ type: "line", ...shape }));
}
