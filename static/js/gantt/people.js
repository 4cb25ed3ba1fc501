// The rows of people, crews and tools: how many are there, and how many of those are at work.
import { colour } from "../common/charts.js";
import { bars } from "./traces.js";

const FULL_HEIGHT = 0.84;
const MAX_BARS = 6000;

/** A step function as bars that stand on the floor of a row. */
function steps([edges, values], row, most, { ticks, folding }) {
  return edges.flatMap((edge, index) => {
    const [from, to] = [Math.max(edge, ticks[0]), Math.min(edges[index + 1] ?? Infinity, ticks[1])];
    const height = FULL_HEIGHT * values[index] / most;
    return to > from && height
      ? [{ row: row + (FULL_HEIGHT - height) / 2, from: folding.at(from), to: folding.at(to), height }]
      : [];
  });
}

/** A single person's row shows the operations themselves, so only crews and those who share their time get bars. */
export function peopleTraces(scene, visibleRows) {
  const [there, atWork] = [[], []];
  for (const row of visibleRows) {
    const load = scene.plan.people[scene.layout.rows[row].resource];
    if (load) there.push(steps(load.there, row, load.most, scene));
    if (load && !load.is_single) atWork.push(steps(load.held, row, load.most, scene));
  }
  const trace = (name, spans, color) =>
    spans.length && spans.length <= MAX_BARS
      ? [
        bars(spans, {
          name,
          meta: name,
          showlegend: true,
          width: spans.map((span) => span.height),
          marker: { color, line: { width: 0 } },
        }),
      ]
      : [];
  return [
    ...trace("People there", there.flat(), colour("present")),
    ...trace("At work", atWork.flat(), colour("accent")),
  ];
}
