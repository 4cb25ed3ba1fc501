// The run page: wires the websocket to the figures and the charts.
import { byId, fetchJson, latestOnly, pageData } from "../common/dom.js";
import {
  Basket,
  connectTools,
  count,
  drawConvergence,
  figureCards,
  follow,
  Front,
  Gantt,
  notice,
  offeredPlan,
  onThemeChange,
  showLetGo,
  showOffers,
  showOrders,
  Words,
} from "./run-parts.js";

const page = pageData();
const words = new Words(page.problem.clock);
const gantt = new Gantt(byId("gantt"), page.problem, words);
const front = page.objectives.length > 1 && page.searched ? new Front(page, words, pick) : null;
const basket = new Basket(page.shop, () => pick(shown()));
const stopForm = byId("stop");
let run = page.snapshot;
let link = "open";
let picked = page.picked; // until the user picks one, the page follows the best plan
let fetched = "";
let curveDrawnFor = "";

const offered = () => byId("offers") && offeredPlan(run, "default");
const shown = () => picked ?? offered() ?? (front ? front.suggestion : run.plans[0]);

function pick(plan) {
  picked = plan;
  history.replaceState(null, "", plan ? `?plan=${plan.id}` : location.pathname);
  showAll();
}

function showState() {
  const status = byId("status");
  status.className = `badge ${run.state}`;
  if (status.textContent !== run.status) status.textContent = run.status;
  const [kind, text] = notice(run, link) ?? [];
  Object.assign(byId("notice"), { hidden: !text, className: `notice ${kind}`, textContent: text ?? "" });
  showLetGo(run.let_go);
  byId("figures").parentElement.classList.toggle("active", run.active);
  byId("figures").replaceChildren(...figureCards(page, run, shown(), words));
  byId("iterations").textContent = `, ${count(run.iterations)} iterations`;
  byId("outdated").hidden = Boolean(front) || !picked || picked.id === run.plans[0]?.id;
  if (stopForm) {
    stopForm.hidden = !run.active;
    stopForm.querySelector("button").disabled = run.stopping;
    Object.assign(byId("improve"), {
      hidden: run.active || !shown() || run.proven,
      action: `/plans/${shown()?.id}/improve/`,
    });
  }
}

const showPlan = latestOnly(async () => {
  // A plan that was picked is kept on the server, even after better ones have replaced it.
  const address = shown() && `/plans/${shown().id}/chart/?run=${page.id}${picked ? "&keep" : ""}`;
  if (!address || address === fetched) return;
  const plan = await fetchJson(address).catch(() => null);
  if (!plan) return; // the next snapshot tries again
  fetched = address;
  byId("plan").hidden = false;
  for (const input of document.querySelectorAll("input[name=plan]")) input.value = plan.id;
  for (const link of document.querySelectorAll("[data-path]")) link.href = `/plans/${plan.id}/${link.dataset.path}`;
  byId("into-draft")?.setAttribute("action", `/plans/${plan.id}/draft/`);
  basket.show(plan.id);
  await gantt.update({ plan });
  showOrders(page.problem, plan, words);
});

const showInsight = latestOnly(async () => {
  // It is dear to work out, so it waits for a plan that will stay on the page.
  const wanted = (picked || !run.active) && shown()?.id;
  const node = byId("insight");
  node.hidden = !wanted;
  if (!wanted || node.dataset.plan === String(wanted)) return;
  const response = await fetch(`/plans/${wanted}/insight/?run=${page.id}`).catch(() => null);
  if (response?.status !== 200 || response.redirected) return;
  node.innerHTML = await response.text(); // escaped by the server's template
  node.dataset.plan = wanted;
});

const showCurve = latestOnly(async () => {
  // Without news, once a second is enough: drawing competes with the solver for the cores.
  const drawing = `${run.convergence.at(-1)} ${Math.floor(run.seconds)} ${run.active}`;
  if (!run.convergence.length || drawing === curveDrawnFor) return;
  curveDrawnFor = drawing;
  byId("progress").hidden = false;
  const height = page.objectives.length > 1 ? 320 : 140;
  await drawConvergence(byId("convergence"), [run], page.goals, words, run.active ? page.time_limit : 0, height);
});

function showAll() {
  if (front) front.plans = run.plans;
  showState();
  showOffers(page, run, shown(), words, pick);
  showPlan();
  showInsight();
  front?.show(shown());
  showCurve();
}

stopForm?.addEventListener("submit", (event) => {
  event.preventDefault();
  fetchJson(stopForm.action, { method: "POST", body: new FormData(stopForm) }).catch(() => stopForm.submit());
});
// While a note is being written, the plan that it is about must not change.
document.querySelector("input[name=note]")?.addEventListener("focus", () => pick(shown()));
byId("save-image").addEventListener("click", () => gantt.saveImage("plan"));
byId("show-best").addEventListener("click", () => pick(null));
onThemeChange(() => {
  curveDrawnFor = "";
  showCurve();
});
// Charts that were drawn while hidden have no width yet.
byId("whole-front")?.addEventListener("toggle", () => dispatchEvent(new Event("resize")));
gantt.opensNear = Boolean(page.problem.clock);
connectTools([gantt]);
follow(
  `/ws/runs/${page.id}/`,
  run,
  (snapshot) => {
    const leftOut = ({ let_go: all }) => all.filter(({ kind }) => kind === "order").length;
    // The charts were made for the orders that the run had when the page was opened.
    if (leftOut(snapshot) !== leftOut(run)) return location.reload();
    run = snapshot;
    showAll();
  },
  (state) => {
    if (state === link) return;
    link = state;
    showState();
  },
);
