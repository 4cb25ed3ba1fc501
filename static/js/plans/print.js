// The charts of the printable page: still, with closed time folded away, and each small enough for a sheet.
import { byId, element, pageData } from "../common/dom.js";
import { Words } from "../common/format.js";
import { Gantt } from "../gantt/gantt.js";
import { machineRows } from "../gantt/rows.js";
import { MARGIN } from "../gantt/scene.js";

const SHEET_PIXELS = 590; // of A4 on its side, less the heading
const ROWS_A_SHEET = 19;
const LEGEND_PIXELS = 49;

const { problem, plan, machines, ticks: [since, until], legend } = pageData();
const [only, words] = [machines && new Set(machines), new Words(problem.clock)];
const isOneMachine = problem.machines.length === 1;
const firstStart = plan.start.reduce((a, b) => Math.min(a, b));
const reach = [Math.max(since ?? problem.now, firstStart, 0), Math.min(until ?? Infinity, plan.figures.makespan)];
const mode = isOneMachine && problem.jobs.length <= ROWS_A_SHEET ? "jobs" : "machines";
const rows = mode === "jobs" ? problem.jobs.length : machineRows(problem, plan, only).rows.length;
const rowsEach = Math.ceil(rows / Math.ceil(rows / ROWS_A_SHEET));
const height = Math.min(SHEET_PIXELS, MARGIN.top + LEGEND_PIXELS + 44 * rowsEach);

let node = byId("gantt");
for (let top = 0; top < rows && !byId("gantt").hidden; top += rowsEach) {
  const gantt = new Gantt(node, problem, words, true);
  gantt.update({ plan, mode, only, reach, top, rowsEach, legend, room: () => height });
  if (top + rowsEach < rows) gantt.frame.after(node = element("div", {}));
}

// A choice that is made and not shown yet must not be printed over.
const form = byId("show").form;
form.addEventListener("change", ({ target }) => {
  if (target.type === "date" || target.closest("[popover]")) byId("print").disabled = true;
  else form.requestSubmit();
});
