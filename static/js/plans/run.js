// The run page: wires the websocket to the figures and the charts.
import { byId, fetchJson, latestOnly, pageData } from "../common/dom.js";
import {
  balanced,
  connectTools,
  count,
  drawConvergence,
  figureCards,
  follow,
  Front,
  Gantt,
  LimitPanel,
  Limits,
  MEASURE_OF_FRONTS,
  notice,
  offeredPlan,
  onThemeChange,
  outlook,
  Shortlist,
  showLetGo,
  showOffers,
  showOrders,
  Words,
} from "./run-parts.js";

const page = pageData();
const words = new Words(page.problem.clock);
const gantt = new Gantt(byId("gantt"), page.problem, words);
const limits = new Limits(
  page,
  words,
  (byUser) => (byUser ? pick(picked && limits.allows(picked) ? picked : null) : showAll()),
);
const shortlist = new Shortlist(page, () => pick(shown()), showAll);
const panel = byId("limits") && new LimitPanel(page, words, limits, pick);
const front = byId("front") && new Front(page, words, limits, shortlist, pick, () => pick(picked));
const stopForm = byId("stop");
let run = page.snapshot;
let link = "open";
let picked = page.picked; // until the user picks one, the page follows the best plan
let fetched = "";
let curveDrawnFor = "";

let published = null;
let [plans, allowed] = [[], []]; // of the run: those that the limits can judge yet, and those within them

/** A replan's own suggestion, or else the most balanced plan within the limits, or the nearest. */
function suggested() {
  const offered = byId("offers") && offeredPlan(run, "default");
  if (offered && limits.allows(offered)) return offered;
  return allowed.length ? balanced(allowed, page.objectives) : limits.nearest(plans);
}

const shown = () => picked ?? suggested();

/** The address says all that is shown, so that it can be sent to a colleague. */
function pick(plan) {
  picked = plan;
  const parts = [
    plan && `plan=${plan.id}`,
    !limits.areTheRuns && limits.query,
    front?.chosenAxes && `axes=${front.chosenAxes}`,
  ];
  const query = parts.filter(Boolean).join("&");
  history.replaceState(null, "", query ? `?${query}` : location.pathname);
  showAll();
}

function showLimits() {
  const plan = shown();
  const misses = plan && limits.misses(plan);
  const advice = run.active
    ? "The search goes on."
    : limits.areTheRuns
    ? "Loosen one, or search on."
    : "Loosen one, or search within them.";
  const text = allowed.length
    ? `This plan is beyond the limits: it ${misses}.`
    : `No plan keeps all these limits. ${
      picked && picked.id !== limits.nearest(plans)?.id ? "This one" : "The nearest"
    } ${misses}. ${advice}`;
  if (panel) Object.assign(byId("misses"), { hidden: !misses, textContent: misses ? text : "" });
  for (const input of document.querySelectorAll("input[name=limits]")) input.value = limits.query;
  byId("export-front")?.setAttribute("href", `/runs/${page.id}/alternatives.xlsx?${limits.query}`);
  if (plan && plans.length) panel?.show(plans, plan, published);
}

function showState() {
  const status = byId("status");
  status.className = `badge ${run.paused ? "queued" : run.state}`;
  if (status.textContent !== run.status) status.textContent = run.status;
  const [kind, text] = notice(run, link) ?? [];
  Object.assign(byId("notice"), { hidden: !text, className: `notice ${kind}`, textContent: text ?? "" });
  showLetGo(run.let_go);
  byId("figures").parentElement.classList.toggle("active", run.active);
  byId("figures").replaceChildren(...figureCards(page, run, shown(), words, Object.keys(limits.values.at_most)));
  byId("iterations").textContent = `, ${count(run.iterations)} iterations`;
  byId("outdated").hidden = Boolean(front) || !picked || picked.id === suggested()?.id;
  if (stopForm) {
    stopForm.hidden = !run.active;
    stopForm.querySelector("button").disabled = run.stopping;
    Object.assign(byId("improve"), { hidden: run.active || !shown(), action: `/plans/${shown()?.id}/improve/` });
    byId("keep-searching").hidden = run.proven && limits.areTheRuns;
    byId("keep-searching").textContent = limits.isSet ? "Keep searching within the limits" : "Keep searching";
    for (const button of document.querySelectorAll("button[form=improve]")) button.disabled = run.active;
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
  for (const link of document.querySelectorAll("[data-path]")) link.href = `/plans/${plan.id}/${link.dataset.path}`;
  byId("into-draft")?.setAttribute("action", `/plans/${plan.id}/draft/`);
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
  const drawing = `${run.convergence.at(-1)} ${Math.floor(run.seconds)} ${run.active} ${allowed.length > 0}`;
  if (!run.convergence.length || drawing === curveDrawnFor) return;
  curveDrawnFor = drawing;
  byId("progress").hidden = false;
  const isFront = page.goals.length > 1;
  byId("outlook").textContent = `${allowed.length ? outlook(run, isFront) : ""} ${isFront ? MEASURE_OF_FRONTS : ""}`;
  const options = { height: 230, title: page.labels[page.goals[0]], boundless: page.goals[0] !== page.objectives[0] };
  await drawConvergence(byId("convergence"), [run], page.goals, words, run.active ? page.time_limit : 0, options);
});

function showAll() {
  plans = limits.known(run.plans);
  if (picked) limits.known([...run.plans, picked]);
  allowed = plans.filter((plan) => limits.allows(plan));
  const selected = shown();
  for (const input of document.querySelectorAll("input[name=plan]")) input.value = selected?.id ?? "";
  showState();
  showOffers(page, run, selected, words, pick);
  showLimits();
  showPlan();
  showInsight();
  if (selected && plans.length) {
    front?.show({ plans, allowed, selected, published, numbered: run.plans, offers: run.offers });
  }
  if (selected) shortlist.show(selected, usualName(selected));
  showCurve();
}

function usualName(plan) {
  const place = run.plans.findIndex((each) => each.id === plan.id) + 1;
  // An end of the part within the limits need not be an end of the front.
  const name = (limits.areSet ? null : front?.names?.get(plan.id)) ?? (front && place ? `No. ${place}` : "");
  return name ? `${name}, run ${page.number}` : `Run ${page.number}`;
}

stopForm?.addEventListener("submit", (event) => {
  event.preventDefault();
  fetchJson(stopForm.action, { method: "POST", body: new FormData(stopForm) }).catch(() => stopForm.submit());
});
// While a note is being written, the plan that it is about must not change.
byId("publish")?.addEventListener("focusin", ({ target }) => target.matches("input") && pick(shown()));
byId("save-image").addEventListener("click", () => gantt.saveImage("plan"));
byId("show-best").addEventListener("click", () => pick(null));
onThemeChange(() => {
  curveDrawnFor = "";
  showCurve();
});
// Charts that were drawn while hidden have no width yet.
for (const id of ["whole-front", "progress"]) {
  byId(id)?.addEventListener("toggle", () => dispatchEvent(new Event("resize")));
}
if (front) {
  fetchJson(`/runs/${page.id}/published/`).catch(() => null).then((figures) => {
    published = figures;
    showAll();
  });
}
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

// Only a page on HTTPS or loopback may write to the clipboard. Elsewhere the command is left selected.
byId("copy-command")?.addEventListener("click", async ({ target }) => {
  document.getSelection().selectAllChildren(byId("command"));
  const isCopied = await navigator.clipboard?.writeText(byId("command").textContent).then(() => true, () => false);
  target.textContent = isCopied ? "Copied" : "Press Ctrl+C";
});
