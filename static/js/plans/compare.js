// The charts of a comparison: Gantts on one time axis, and the runs laid over each other.
import { onThemeChange, plain, shorten } from "../common/charts.js";
import { drawConvergence, MEASURE_OF_FRONTS, styleOf } from "./convergence.js";
import { byId, pageData } from "../common/dom.js";
import { drawFront, points, publishedPoint, ring } from "../front/chart.js";
import { mostConflicting } from "../front/trade-offs.js";
import { connectTools } from "../gantt/tools.js";
import { Gantt } from "../gantt/gantt.js";
import { marginFor } from "../gantt/scene.js";
import { Words } from "../common/format.js";

const PAPER_PIXELS = 1020; // of A4 on its side

const page = pageData();
const words = new Words(page.plans[0].problem.clock);
const runs = page.runs.filter((run) => run.convergence.length);

const shared = {
  reach: [
    Math.min(...page.plans.map(({ plan, problem }) => plan.start.reduce((a, b) => Math.min(a, b), problem.now))),
    Math.max(...page.plans.map(({ plan }) => plan.figures.makespan)),
  ],
  leftMargin: marginFor(
    page.plans.flatMap(({ problem }) => [...problem.machines, ...problem.jobs, ...problem.resources]),
  ),
};
connectTools(
  page.plans.map(({ letter, plan, problem }) =>
    Object.assign(new Gantt(byId(`gantt-${letter}`), problem, words), { plan, ...shared })
  ),
);

function drawFronts() {
  const axes = mostConflicting([...page.runs.flatMap((run) => run.plans), page.plans[0].plan.figures], page.objectives);
  const view = { ...page, axes };
  const fronts = page.runs.map((run, index) => {
    const { color, symbol } = styleOf(index);
    return points(run.plans, view, words, { meta: "front", name: plain(run.name), marker: { color, symbol } });
  });
  const names = page.plans.filter((each) => each.is_drawn).map(({ plan, name }) => ({
    plan: plan.figures,
    text: shorten(name, 30),
  }));
  const compared = points(names.map(({ plan }) => plan), view, words, { marker: ring(), showlegend: false });
  if (page.published) names.push({ plan: page.published, text: "Published" });
  const traces = [...fronts, compared, publishedPoint(page.published, view, words)];
  drawFront(byId("front"), traces, view, words, names, { showlegend: true });
}

function drawRuns() {
  const isFront = page.objectives.length > 1;
  byId("fronts-card").hidden = !isFront;
  byId("convergence").parentElement.hidden = !runs.length;
  byId("outlook").textContent = `${isFront ? MEASURE_OF_FRONTS : ""} ${page.left_out}`;
  if (runs.length) {
    drawConvergence(byId("convergence"), runs, page.objectives, words, 0, { title: page.labels[page.objectives[0]] });
  }
  if (isFront) drawFronts();
}

drawRuns();
onThemeChange(drawRuns);
// There is no time to draw the charts again for paper, so they are scaled to its width.
addEventListener("beforeprint", () => {
  for (const node of document.querySelectorAll(".gantt, .chart")) {
    const paper = node.matches(".chart") && page.objectives.length > 1 ? PAPER_PIXELS / 2 - 30 : PAPER_PIXELS;
    const drawn = node.querySelector(".main-svg")?.width.baseVal.value ?? paper;
    node.style.setProperty("--on-paper", Math.min(paper / drawn, 1));
  }
});
