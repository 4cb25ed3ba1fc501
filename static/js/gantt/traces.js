// Turns the operations in view into Plotly traces.
import { colour, plain, shorten } from "../common/charts.js";
import { loadLabels } from "./loads.js";
import { BAR_HEIGHT, pieces } from "./scene.js";

const MAX_LABELS = 450;
const MAX_CHOSEN = 1500; // that are drawn singly over merged bars
const LETTER_PIXELS = 7;
const UPRIGHT_PIXELS = 8; // the size of those letters
const CELL_PIXELS = 6;
const FAINT = 0.28; // the opacity of what the filter leaves out

export function bars(spans, options) {
  return {
    type: "bar",
    orientation: "h",
    y: spans.map((span) => span.row),
    base: spans.map((span) => span.from),
    x: spans.map((span) => span.to - span.from),
    width: spans.some(({ height }) => height < 1) ? spans.map(({ height }) => height * BAR_HEIGHT) : BAR_HEIGHT,
    ...options,
  };
}

/** Where single bars would be too thin, each few pixels of a row take the last kind that they hold. */
function merged({ spans, times, pixelsPerTick, kindOf, width }) {
  const [cell, count, rows] = [CELL_PIXELS / pixelsPerTick, Math.ceil(width / CELL_PIXELS), new Map()];
  for (const { operation, row, from, to } of spans) {
    const cells = rows.get(Math.round(row)) ??
      rows.set(Math.round(row), new Int8Array(count).fill(-1)).get(Math.round(row));
    const [kind, last] = [kindOf(operation), Math.min((to - times[0]) / cell, count)];
    for (let index = Math.max(Math.floor((from - times[0]) / cell), 0); index < last; index++) {
      cells[index] = Math.max(cells[index], kind);
    }
  }
  const runs = [];
  for (const [row, cells] of rows) {
    cells.forEach((kind, index) => {
      const to = times[0] + (index + 1) * cell;
      if (kind >= 0 && kind === cells[index - 1]) runs.at(-1).to = to;
      else if (kind >= 0) runs.push({ row, height: 1, kind, from: to - cell, to });
    });
  }
  return runs;
}

const stepsOf = ({ load, operation }) => load?.members ?? [operation];

/** The bars to draw, each with its `kind`, and whether it is `faint`. Merged ones have no `operation`. */
export function visibleBars(scene) {
  const single = (spans) =>
    pieces(scene, spans).map((piece) => ({
      ...piece,
      kind: Math.max(...stepsOf(piece).map(scene.kindOf)),
      faint: !(piece.isSlice || stepsOf(piece).some(scene.isChosen)),
    }));
  if (!scene.isMerged) return single(scene.spans);
  const chosen = scene.spans.filter((span) => stepsOf(span).some(scene.isChosen));
  if (chosen.length === scene.spans.length) return merged(scene);
  const rest = merged(scene).map((run) => ({ ...run, faint: true }));
  return [...rest, ...(chosen.length > MAX_CHOSEN ? merged({ ...scene, spans: chosen }) : single(chosen))];
}

export const opacityOf = (bar) => (bar.faint ? FAINT : 1);

export function operationTraces(scene) {
  const all = visibleBars(scene);
  // One trace a colour draws several times faster than one trace with a colour for each bar.
  const groups = [
    ...Map.groupBy(all, (bar) => bar.kind + (bar.faint ? 0 : 100) + (bar.operation === undefined ? 0 : 200)),
  ];
  const named = new Set();
  const traces = groups.toSorted(([a], [b]) => a - b).map(([, group]) => {
    const [{ kind, faint, operation }] = group;
    const { name, fill } = scene.kinds[kind];
    const showlegend = Boolean(name) && !faint && !named.has(kind) && Boolean(named.add(kind));
    return bars(group, {
      meta: operation === undefined ? "busy" : "operations",
      customdata: group.map((bar) => bar.operation),
      name: plain(shorten(name ?? "", 24)),
      showlegend,
      legendrank: kind,
      marker: {
        color: fill,
        opacity: opacityOf(group[0]),
        line: { color: colour("card"), width: all.length > 1200 || operation === undefined ? 0 : 1 },
      },
    });
  });
  const singles = all.filter((bar) => bar.operation !== undefined);
  if (scene.showCritical) {
    const critical = new Set(scene.plan.critical);
    const outline = { color: "rgba(0,0,0,0)", line: { color: colour("ink"), width: 2 } };
    traces.push(
      bars(pieces(scene, scene.spans.filter((span) => stepsOf(span).some((each) => critical.has(each)))), {
        meta: "critical",
        marker: outline,
      }),
    );
  }
  return { traces, labels: [labelTrace(singles, scene), ...uprightLabels(singles, scene)], singles };
}

const ruler = Object.assign(new OffscreenCanvas(1, 1).getContext("2d"), { font: "11px system-ui, sans-serif" });

/** What fits of a name. Orders often differ only in their last part, such as the number in "WO-1042". */
function fitted(name, pixels, orders) {
  if (pixels < 10) return "";
  const letters = Math.floor(pixels / LETTER_PIXELS);
  const part = orders ? name.match(/\d{3,}\S*/)?.[0] ?? name.split(" ")[0] : name;
  const short = [part, orders && name.match(/\d{3,}/)?.[0]];
  // What is left must not be the name of another order.
  const choices = [
    name,
    ...short.map((text) => orders?.has(text) ? `…${name.slice(-4)}` : text),
    letters >= 8 && shorten(name, letters),
  ];
  return choices.find((text) => text && ruler.measureText(text).width <= pixels) ?? "";
}

/** An operation's label stands on the longest stretch in view in which it works. */
function labelled(singles, { labelOf, times, pixelsPerTick, orderNames, isOnPaper }) {
  const longest = new Map();
  for (const bar of singles.filter(({ height }) => height >= (isOnPaper ? 0.41 : 0.7))) {
    const [from, to, key] = [Math.max(bar.from, times[0]), Math.min(bar.to, times[1]), `${bar.operation} ${bar.row}`];
    if (!(longest.get(key)?.length >= to - from)) longest.set(key, { ...bar, from, to, length: to - from });
  }
  const textOf = ({ load, operation, length }) => {
    const pixels = length * pixelsPerTick - 5;
    return load?.members.length > 1
      ? loadLabels(load, isOnPaper).find((text) => ruler.measureText(text).width <= pixels) ?? ""
      : fitted(labelOf(operation), pixels, orderNames);
  };
  return [...longest.values()].map((bar) => ({ ...bar, x: (bar.from + bar.to) / 2, text: textOf(bar) }));
}

/** Paper cannot be pointed at, so there a narrow bar has its order's number on end. */
function uprightLabels(singles, scene) {
  if (!scene.isOnPaper) return [];
  const room = scene.rowPixels * 11 / UPRIGHT_PIXELS; // as the ruler measures
  const narrow = labelled(singles, scene)
    .filter(({ text, length, height, load }) =>
      !text && !(load?.members.length > 1) && height === 1 && length * scene.pixelsPerTick >= UPRIGHT_PIXELS - 1
    )
    .map((bar) => ({ ...bar, text: fitted(scene.labelOf(bar.operation), room, scene.orderNames) }));
  return [bars(narrow, {
    meta: "upright labels",
    marker: { color: "rgba(0,0,0,0)" },
    text: narrow.map(({ text }) => plain(text)),
    textposition: "inside",
    insidetextanchor: "middle",
    constraintext: "none",
    textangle: -90,
    textfont: { size: UPRIGHT_PIXELS, color: narrow.map(({ kind }) => scene.kinds[kind].ink) },
  })];
}

export function labelTrace(singles, scene, escape = plain) {
  const { kinds, isOnPaper } = scene;
  const labels = labelled(singles, scene).filter(({ text }) => text).slice(0, isOnPaper ? undefined : MAX_LABELS);
  const soft = colour("soft");
  return {
    meta: "labels",
    mode: "text",
    x: labels.map(({ x }) => x),
    y: labels.map(({ row }) => row),
    text: labels.map(({ text }) => escape(text)),
    textfont: { size: 11, color: labels.map(({ kind, faint }) => faint ? soft : kinds[kind].ink) },
  };
}
