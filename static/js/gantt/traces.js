// Turns the part of a plan that can be seen into Plotly traces.
import { colour, JOB_COLOURS, plain, shorten } from "../common/charts.js";

const MAX_BARS = 3000; // beyond this, bars are thinner than a pixel and slow to draw
const MAX_LABELS = 450;
const LETTER_PIXELS = 6.6;
const BAR_HEIGHT = 0.72;

export function bars(spans, options) {
  return {
    type: "bar",
    orientation: "h",
    y: spans.map((span) => span.row),
    base: spans.map((span) => span.from),
    x: spans.map((span) => span.to - span.from),
    width: spans.some(({ height }) => height < 1) ? spans.map(({ height }) => height * BAR_HEIGHT) : BAR_HEIGHT,
    hoverinfo: "skip",
    ...options,
  };
}

/**
 * `scene` has the problem, the plan, `placeOf(operation)`, `isChosen(operation)`, the visible
 * `times` and `rows`, and `pixelsPerTick`.
 */
export function operationTraces(scene) {
  const spans = visibleSpans(scene);
  const chosen = spans.filter((span) => scene.isChosen(span.operation));
  const detailed = spans.length <= MAX_BARS ? spans : chosen.length <= MAX_BARS ? chosen : [];
  const traces = detailed === spans ? [] : [busyTrace(spans, scene.pixelsPerTick)];

  // One trace a colour draws several times faster than one trace with a colour for each bar.
  const colours = JOB_COLOURS.length;
  const groups = Map.groupBy(
    detailed,
    ({ operation }) => (scene.colourOf(operation) % colours) + (scene.isChosen(operation) ? 0 : colours),
  );
  for (const [index, group] of groups) {
    traces.push(bars(group, {
      meta: "operations",
      customdata: group.map((span) => span.operation),
      hoverinfo: "none",
      marker: {
        color: JOB_COLOURS[index % colours],
        opacity: index < colours ? 1 : 0.22,
        line: { color: colour("card"), width: detailed.length > 1000 ? 0 : 1 },
      },
    }));
  }
  if (scene.showCritical) {
    const critical = new Set(scene.plan.critical);
    const outline = { color: "rgba(0,0,0,0)", line: { color: colour("ink"), width: 2 } };
    traces.push(bars(spans.filter((span) => critical.has(span.operation)), { meta: "critical", marker: outline }));
  }
  const labels = detailed.length ? [labelTrace(chosen, scene)] : [];
  return { traces, labels, spans: detailed, merged: detailed !== spans };
}

/** An operation is on its machine's row, and again on that of each single person or tool that it has. */
function visibleSpans({ plan, placeOf, times, rows, folding, layout, byJob }) {
  const spans = [];
  const firstPerson = layout.rows.length - plan.loads.length;
  const add = (span) => span.row > rows[0] - 0.5 && span.row < rows[1] + 0.5 && spans.push(span);
  for (let operation = 0; operation < plan.start.length; operation++) {
    const [from, to] = [folding.at(plan.start[operation]), folding.at(plan.end[operation])];
    if (to < times[0] || from > times[1]) continue;
    const { row, height } = placeOf(operation);
    add({ operation, row, height, from, to });
    for (const resource of (!byJob && plan.teams[operation]) || []) {
      if (plan.loads[resource].most === 1) {
        add({ operation, row: firstPerson + resource, height: 1, from, to, isCopy: true });
      }
    }
  }
  return spans;
}

/** Neighbours whose gap would be invisible become one bar. */
function busyTrace(spans, pixelsPerTick) {
  const merged = [];
  for (const span of spans.toSorted((a, b) => a.row - b.row || a.from - b.from)) {
    const last = merged.at(-1);
    if (last?.row === span.row && (span.from - last.to) * pixelsPerTick < 2) last.to = span.to;
    else merged.push({ ...span });
  }
  return bars(merged, { meta: "busy", marker: { color: colour("field"), opacity: 0.6 } });
}

function labelTrace(spans, { labelOf, times, pixelsPerTick }) {
  const labels = [];
  for (const span of spans) {
    const [from, to] = [Math.max(span.from, times[0]), Math.min(span.to, times[1])];
    const letters = Math.floor(((to - from) * pixelsPerTick - 2) / LETTER_PIXELS);
    const name = labelOf(span.operation);
    const [firstWord] = name.split(" ");
    const text = name.length <= letters ? name : letters >= 9 ? shorten(name, letters) : firstWord;
    if (text.length <= letters && span.height > 0.7) {
      labels.push({ x: (from + to) / 2, y: span.row, text: plain(text) });
    }
  }
  const column = (key) => labels.slice(0, MAX_LABELS).map((label) => label[key]);
  return {
    meta: "labels",
    mode: "text",
    x: column("x"),
    y: column("y"),
    text: column("text"),
    textfont: { size: 11, color: "#141b24" },
    hoverinfo: "skip",
  };
}
