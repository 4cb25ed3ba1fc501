// The Plan tab: wires the server's state of the board to the chart, the figures, the draft's buttons and the panel.
import { showLetGo } from "../common/let-go.js";
import { BusyError, byId, element, fetchJson, latestOnly, pageData, SignedOutError } from "../common/dom.js";
import { plural, Words } from "../common/format.js";
import { localised } from "../common/notation.js";
import { followShop } from "../common/shop-socket.js";
import { Gantt } from "../gantt/gantt.js";
import { OVERVIEW_PIXELS } from "../gantt/overview.js";
import { connectTools } from "../gantt/tools.js";
import { Dragger } from "./dragging.js";
import { keyFigures } from "./figures.js";
import { connectPanel } from "./panel.js";

const page = pageData();
const address = `/shops/${page.shop}/board/`;
const actions = byId("actions");
const gantt = new Gantt(byId("gantt"), page.problem, new Words(page.problem.clock));
const panel = connectPanel(gantt, edit);
let state = page;
let requests = Promise.resolve(); // they go one after the other, so that their answers do too
let editing = 0;
let missedNews = false;
let followedRun = null;

function tell(kind, text) {
  Object.assign(byId("notice"), { hidden: !text, className: `notice ${kind}`, textContent: localised(text) });
}

const overtaking = ({ overtaken_by: name }) =>
  `${name} has published another plan since you began this draft. Publishing yours would replace it; discarding yours shows it.`;

const warnings = ({ draft, added_late: late }) =>
  [
    draft?.overtaken_by && overtaking(draft),
    late && `Added to the shop since this draft was made, and late in it: ${late}.`,
  ].filter(Boolean).join(" ");

function show(next) {
  if (next.reload) return location.reload();
  const key = gantt.problem.keys[gantt.picked];
  const problem = Object.assign(next.problem ?? gantt.problem, { edition: next.edition });
  const picked = problem.keys.indexOf(key);
  state = next;
  gantt.update({ problem, plan: next.plan, picked, ...(picked < 0 && { followed: null }) });
  byId("figures").replaceChildren(...keyFigures(gantt, page.labels, next.plan.figures, next.draft?.published));
  if (next.refusal) tell("error", `Nothing was changed. ${next.refusal}`);
  else tell("warning", warnings(next));
  showLetGo(next.let_go);
  if (actions) showActions(next.draft);
  if (next.draft?.run && followedRun !== next.draft.run.id) followRun(next.draft.run);
  byId("improving").hidden = !next.draft?.run;
}

function showActions(draft) {
  const { undo, redo, improve, stop, discard, publish } = actions.elements;
  const isRunning = Boolean(draft?.run);
  Object.assign(byId("draft-state"), {
    hidden: !draft,
    textContent: draft?.edits ? `Draft, ${plural(draft.edits, "change")}` : "Draft",
  });
  for (const [button, label] of [[undo, draft?.undo], [redo, draft?.redo]]) {
    Object.assign(button, { hidden: !draft || isRunning, disabled: label === null, title: label ?? "" });
  }
  [improve.hidden, stop.hidden, byId("replan").hidden] = [isRunning, !isRunning, Boolean(draft)];
  discard.hidden = publish.hidden = !draft || isRunning;
}

function send(options, query = "") {
  return requests = requests.then(() => fetchJson(`${address}${query}`, options?.())).then((next) => {
    if (gantt.dragger?.move) return void (missedNews = true);
    const hasChanged = next.edition !== state.edition || next.choice !== state.choice || !next.draft !== !state.draft;
    show(next);
    panel.showOrder();
    if (hasChanged) panel.showAttention();
  }).catch(tellOfFailure);
}

function tellOfFailure(error) {
  if (error instanceof BusyError) return tell("warning", `${error.message} Your draft is as it was last shown.`);
  if (!(error instanceof SignedOutError)) {
    return tell("error", "The server cannot be reached. Your draft is as it was last shown.");
  }
  tell("error", "You are signed out. Your draft is kept. ");
  byId("notice").append(element("a", { href: location.pathname }, "Sign in again"));
}

const formWith = (fields) =>
  new URLSearchParams({ csrfmiddlewaretoken: actions.elements.csrfmiddlewaretoken.value, ...fields });

async function edit(fields) {
  editing++;
  await send(() => ({ method: "POST", body: formWith({ edition: state.edition, ...fields }) }));
  editing--;
}

/** The chart must not change under a drag, so news waits until that is over. */
const refresh = latestOnly(async () => {
  missedNews = Boolean(gantt.dragger?.move);
  if (!missedNews) await send(null, `?edition=${state.edition}`);
});

async function followRun(run) {
  followedRun = run.id;
  const { followImprovement } = await import("./improving.js");
  await plotly;
  const showPlan = (plan) => {
    if (!state.draft?.run || plan.start.length !== gantt.plan.start.length) return;
    gantt.update({ plan });
    byId("figures").replaceChildren(...keyFigures(gantt, page.labels, plan.figures, state.draft.published));
  };
  followImprovement(run, gantt.words, showPlan, async (error) => {
    await send(null, `?edition=${state.edition}`);
    if (error) tell("error", `The search failed. ${error}`);
  });
}

async function askToPublish() {
  const [dialog, { choice, draft, plan }] = [byId("publishing"), state];
  const { losses } = await fetchJson(`${address}losses/`).catch(() => ({ losses: [warnings(state)] }));
  const texts = [...losses, warnings({ ...state, draft: null })].filter(Boolean);
  byId("losses").hidden = !texts.length;
  byId("losses").firstElementChild.replaceChildren(...texts.map((text) => element("li", {}, localised(text))));
  dialog.returnValue = byId("note").value = "";
  dialog.onclose = () =>
    dialog.returnValue &&
    edit({ action: "publish", note: byId("note").value, over: draft.overtaken_by ? choice : "", seen: plan.id });
  dialog.showModal();
}

/** Undo and Discard take back what the draft has changed in the shop, after a question. */
function act(action) {
  const { changes, edits } = state.draft ?? {};
  const labels = { undo: [changes?.[edits]], discard: Object.values(changes ?? {}) }[action]?.filter(Boolean) ?? [];
  const question = [
    action === "discard" && edits && "Discard this draft and all its changes?",
    labels.length && `This takes back from the shop, for everybody: ${labels.join("; ")}.`,
  ].filter(Boolean).join("\n\n");
  if (!question || confirm(localised(question))) edit({ action, ...(labels.length && { take_back: "on" }) });
}

function connectActions() {
  actions.addEventListener("submit", (event) => {
    event.preventDefault();
    const action = event.submitter.name;
    if (action === "publish") askToPublish();
    else if (action === "stop") {
      fetchJson(`/runs/${state.draft.run.id}/stop/`, { method: "POST", body: formWith({}) }).catch(tellOfFailure);
    } else act(action);
  });
  addEventListener("keydown", (event) => {
    const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
    if (
      !action || !(event.ctrlKey || event.metaKey) || event.target.matches("input") || !state.draft ||
      gantt.dragger.move
    ) return;
    event.preventDefault();
    act(action);
  });
  gantt.dragger = new Dragger(gantt, {
    isLocked: () => editing > 0 || Boolean(state.draft?.run),
    preview: (request) => `${address}preview/?${new URLSearchParams(request)}`,
    drop: (request) => edit({ action: "move", ...request }),
    refusal: (reason) => (byId("gantt-hint").textContent = localised(reason)),
    idle: () => missedNews && refresh(),
  });
}

// Plotly takes a second to start, so it is fetched only once the sketch of the bars is on the screen.
const firstDrawn = new Promise((resolve) => gantt.addEventListener("drawn", resolve, { once: true }));
const plotly = firstDrawn.then(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))).then(
  () => new Promise((onload) => document.head.append(element("script", { src: gantt.node.dataset.plotly, onload }))),
);

Object.assign(gantt, { opensNear: true, room: () => byId("room").clientHeight - OVERVIEW_PIXELS - 6 });
if (actions) connectActions();
connectTools([gantt]);
show(page);
new ResizeObserver(gantt.redraw).observe(byId("room"));
await firstDrawn;
panel.goToOrder(new URLSearchParams(location.search).get("order") ?? page.trial?.order);
panel.showOrder();
if (!page.trial) { // a trial's plan never changes
  panel.showAttention();
  followShop(page.shop, (isNews) => isNews && refresh());
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
await plotly;
gantt.redraw();
// The first preview has the server load its decoder, which is better done before anyone drags.
const free = gantt.plan.start.findIndex((_, operation) => gantt.dragger?.mayMove(operation));
if (free >= 0) {
  const { keys, machines } = gantt.problem;
  const move = { operation: keys[free], machine: machines[gantt.plan.machine[free]] };
  fetchJson(gantt.dragger.desk.preview(move)).catch(() => null);
}
