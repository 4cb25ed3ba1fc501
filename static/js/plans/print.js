// The charts of the printable page: still, with closed time folded away, and each small enough for a sheet.
import { byId, element, pageData } from "../common/dom.js";
import { Words } from "../common/format.js";
import { calendarsOf, Folding } from "../gantt/folding.js";
import { Gantt } from "../gantt/gantt.js";
import { machineRows } from "../gantt/rows.js";
import { MARGIN } from "../gantt/scene.js";

const SHEET_PIXELS = 670; // of A4 on its side
const ROW_PIXELS = [21, 44];
const AXES_PIXELS = MARGIN.top + 49; // with the legend
const WIDTH_PIXELS = 900; // of the time axis, roughly
const LABEL_PIXELS = 8; // that a bar needs for its order's number
const MOST_CHARTS = 4; // unless the rows alone need more

const { problem, plan, machines, ticks: [since, until], legend } = pageData();
const [only, words] = [machines && new Set(machines), new Words(problem.clock)];
const isOneMachine = problem.machines.length === 1;
const firstStart = plan.start.reduce((a, b) => Math.min(a, b));
const reach = [Math.max(since ?? problem.now, firstStart, 0), Math.min(until ?? Infinity, plan.figures.makespan)];
const first = byId("gantt");
const heading = first.getBoundingClientRect().top - document.querySelector("h1").getBoundingClientRect().top;
const room = Math.max(SHEET_PIXELS - heading, SHEET_PIXELS / 2) - AXES_PIXELS;
const mostRows = Math.floor(room / ROW_PIXELS[0]);
const mode = isOneMachine && problem.jobs.length <= mostRows ? "jobs" : "machines";
const rows = mode === "jobs" ? problem.jobs.length : machineRows(problem, plan, only).rows.length;
const bands = Math.ceil(rows / mostRows);
const rowsEach = Math.ceil(rows / bands);
const height = AXES_PIXELS + Math.min(room, ROW_PIXELS[1] * rowsEach);

/** The stretches of time that get charts of their own, so that nine bars in ten have room for a number. */
function periods() {
  const folding = new Folding(calendarsOf(problem, plan));
  const [from, to] = reach.map((tick) => folding.at(tick));
  const lengths = plan.start
    .map((start, each) => [folding.at(start), folding.at(plan.end[each]), plan.machine[each]])
    .filter(([start, end, machine]) => end > Math.max(start, from) && start < to && (!only || only.has(machine)))
    .map(([start, end]) => end - start).sort((a, b) => a - b);
  const needed = Math.ceil(LABEL_PIXELS * (to - from) / WIDTH_PIXELS / lengths[Math.floor(lengths.length / 10)]) || 1;
  const count = Math.max(Math.min(needed, Math.floor(MOST_CHARTS / bands)), 1);
  const edge = (index) => index === count ? reach[1] : folding.tickAt(from + (to - from) * index / count);
  return Array.from({ length: count }, (_, index) => [edge(index), edge(index + 1)]);
}

let last = null;
for (const period of first.hidden ? [] : periods()) {
  for (let top = 0; top < rows; top += rowsEach) {
    const node = last ? element("div", {}) : first;
    last?.frame.after(node);
    last = new Gantt(node, problem, words, true);
    last.update({ plan, mode, only, reach: period, top, rowsEach, legend, room: () => height });
  }
}

// A choice that is made and not shown yet must not be printed over.
const form = byId("show").form;
form.addEventListener("change", ({ target }) => {
  if (target.type === "date" || target.closest("[popover]")) byId("print").disabled = true;
  else form.requestSubmit();
});
