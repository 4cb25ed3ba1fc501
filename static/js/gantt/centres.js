// The row of a work centre: for each day, its work and changeovers against the time that its machines are open.
import { colour } from "../common/charts.js";
import { Folding } from "./folding.js";
import { bars } from "./traces.js";

const MOST_DAYS = 70; // in view; beyond that, a period is several days
const FULL = 0.9; // a load from here on is marked

/** For each of the rows, the periods in view with their `work` and their `capacity`. */
function centreLoads({ problem, plan, layout, words, ticks, loads: inLoads }, rows) {
  const edges = words.periods(ticks, MOST_DAYS);
  const hours = plan.closed.map((closed) => new Folding([closed]));
  const worked = (machine, from, to) => hours[plan.calendar[machine]].at(to) - hours[plan.calendar[machine]].at(from);
  const periodsOf = [];
  const loads = rows.map((row) => {
    const machines = layout.rows[row].centre.filter((machine) => !problem.unlimited[machine]);
    const periods = edges.slice(1).map((to, index) => {
      const from = Math.max(edges[index], 0);
      return { row, from, to, work: 0, capacity: machines.reduce((sum, each) => sum + worked(each, from, to), 0) };
    });
    for (const machine of machines) periodsOf[machine] = periods;
    return periods;
  });
  const book = (machine, start, end, sign = 1) => {
    if (!periodsOf[machine] || end <= edges[0] || start >= edges.at(-1)) return;
    for (const period of periodsOf[machine]) {
      if (period.from >= end) break;
      if (period.to > start) {
        period.work += sign * worked(machine, Math.max(start, period.from), Math.min(end, period.to));
      }
    }
  };
  const counts = (operation) => (inLoads.get(operation)?.members[0] ?? operation) === operation; // a load once
  plan.machine.forEach((machine, each) => counts(each) && book(machine, plan.start[each], plan.end[each]));
  for (const [machine, start, end] of plan.changeovers) book(machine, start, end);
  for (const [operation, pauses] of Object.entries(plan.pauses)) {
    for (const [start, end] of counts(Number(operation)) ? pauses : []) book(plan.machine[operation], start, end, -1);
  }
  return loads.flat().filter(({ capacity }) => capacity > 0);
}

export function centreTraces(scene, visible) {
  const { folding, times, pixelsPerTick, words, mode } = scene;
  const rows = visible.filter((row) => scene.layout.rows[row].centre?.length);
  if (!rows.length) return [];
  const height = mode === "centres" ? 0.74 : 0.6;
  // Each is a gauge as wide as the part of its day that is in view.
  const gauges = centreLoads(scene, rows).map((period) => {
    const from = Math.max(folding.at(period.from), times[0]) + 2 / pixelsPerTick;
    const to = Math.min(folding.at(period.to), times[1]) - 2 / pixelsPerTick;
    return { ...period, from, to, share: period.work / period.capacity, pixels: (to - from) * pixelsPerTick };
  }).filter(({ pixels }) => pixels > 2);
  const filled = (some) =>
    some.map((gauge) => ({ ...gauge, to: gauge.from + (gauge.to - gauge.from) * Math.min(gauge.share, 1) }));
  const trace = (name, spans, key) =>
    bars(spans, {
      name,
      meta: name,
      showlegend: name !== "Capacity" && spans.length > 0,
      width: height,
      marker: { color: colour(key), line: { width: 0 } },
    });
  const hours = (ticks) => (words.clock ? `${Math.round(ticks * words.clock.tick / 3600)}` : Math.round(ticks));
  const labelled = gauges.filter(({ pixels }) => pixels > 34);
  const text = ({ share, work, capacity, pixels }) =>
    `${Math.round(100 * share)} %${
      pixels > 135 ? `, ${hours(work)} of ${hours(capacity)}${words.clock ? " h" : ""}` : ""
    }`;
  return [
    trace("Capacity", gauges, "grid"),
    trace("Load", filled(gauges.filter(({ share }) => share > 0 && share < FULL)), "load"),
    trace("Load of 90 % or more", filled(gauges.filter(({ share }) => share >= FULL)), "full"),
    {
      meta: "load labels",
      mode: "text",
      x: labelled.map(({ from, to }) => (from + to) / 2),
      y: labelled.map(({ row }) => row),
      text: labelled.map(text),
      textfont: { size: 10.5, color: colour("ink") },
    },
  ];
}
