// The run page: wires the websocket to the figures and the charts.
import { onThemeChange } from "./charts.js";
import { drawConvergence } from "./convergence.js";
import { byId, fetchJson, latestOnly, pageData } from "./dom.js";
import { connectTools } from "./gantt-tools.js";
import { Gantt } from "./gantt.js";
import { follow } from "./live.js";
import { figureCards, notice } from "./run-summary.js";
import { Words, count } from "./words.js";

const page = pageData();
const words = new Words(page.problem.clock);
const gantt = new Gantt(byId("gantt"), page.problem, words);
const stopForm = byId("stop");
let run = page.snapshot;
let link = "open";
let curveDrawnFor = "";

function showState() {
  const status = byId("status");
  status.className = `badge ${run.state}`;
  if (status.textContent !== run.status) status.textContent = run.status;
  const [kind, text] = notice(run, link) ?? [];
  Object.assign(byId("notice"), { hidden: !text, className: `notice ${kind}`, textContent: text ?? "" });
  byId("figures").replaceChildren(...figureCards(page, run, run.plans[0], words));
  byId("iterations").textContent = `, ${count(run.iterations)} iterations`;
  if (stopForm) {
    stopForm.hidden = !run.active;
    stopForm.querySelector("button").disabled = run.stopping;
  }
}

const showPlan = latestOnly(async () => {
  const [wanted] = run.plans;
  if (!wanted || wanted.id === gantt.plan?.id) return;
  const plan = await fetchJson(`/plans/${wanted.id}/chart/`).catch(() => null);
  if (!plan) return; // the next snapshot tries again
  byId("plan").hidden = false;
  gantt.update({ plan });
});

const showCurve = latestOnly(async () => {
  // Without news, once a second is enough: drawing competes with the solver for the cores.
  const drawing = `${run.convergence.at(-1)} ${Math.floor(run.seconds)} ${run.active}`;
  if (!run.convergence.length || drawing === curveDrawnFor) return;
  curveDrawnFor = drawing;
  byId("progress").hidden = false;
  await drawConvergence(byId("convergence"), run, page.objectives[0], words, run.active ? page.time_limit : run.seconds);
});

stopForm?.addEventListener("submit", (event) => {
  event.preventDefault();
  fetchJson(stopForm.action, { method: "POST", body: new FormData(stopForm) }).catch(() => stopForm.submit());
});
onThemeChange(() => {
  curveDrawnFor = "";
  showCurve();
});
connectTools([gantt]);
follow(
  `/ws/runs/${page.id}/`,
  run,
  (snapshot) => {
    run = snapshot;
    showState();
    showPlan();
    showCurve();
  },
  (state) => {
    if (state === link) return;
    link = state;
    showState();
  },
);
