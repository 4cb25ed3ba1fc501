// Keeps a machine's queue up to date, and sends its presses. The socket only says when to fetch the page again.
import { byId, element, latestOnly } from "../common/dom.js";
import { followShop } from "../common/shop-socket.js";
import { bodyOf, Outbox } from "./outbox.js";

const RETRY_MS = 3000;
const ANYWAY_MS = 60000; // a message may be lost while the broker is down
const PATIENCE_MS = 15000; // a weak link may neither answer nor fail
const YIELD_MS = 400; // after news, so that the server first answers the operator who has pressed
const MOST_REFUSALS = 5; // of one press, before those behind it get their turn
const NOTICE_MS = 1000; // a press that takes longer is shown as unsent

const { shop, machine, user } = byId("queue").dataset;
const outbox = new Outbox(`${user}-${shop}`);
let version = 0; // rises with each press that is answered, so that an older page never replaces a newer one
let refusals = 0;
let retry;

/** The page that the server gives, or null if it cannot be reached. */
async function fetchPage(path, options = {}) {
  const stopper = new AbortController();
  const timer = setTimeout(() => stopper.abort(), PATIENCE_MS);
  try {
    const response = await fetch(path, { ...options, signal: stopper.signal });
    const text = await response.text();
    return response.status <= 500 ? { response, page: new DOMParser().parseFromString(text, "text/html") } : null;
  } catch {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

/** What is being typed or chosen stays, unless it has just been sent. */
function showQueue(fresh, keepsInput) {
  const queue = byId("queue");
  queue.dataset.csrf = fresh.dataset.csrf;
  if (keepsInput && fresh.textContent === queue.textContent) return;
  for (const input of keepsInput ? queue.querySelectorAll("input[type=number]") : []) {
    const twins = [...fresh.querySelectorAll(`[name=${input.name}]`)];
    const twin = twins.find(({ form }) => form.elements.operation.value === input.form.elements.operation.value);
    if (twin) twin.value = input.value;
  }
  for (const { name } of keepsInput ? queue.querySelectorAll("[type=checkbox]:not(:checked)") : []) {
    fresh.querySelector(`[type=checkbox][name=${name}]`)?.removeAttribute("checked");
  }
  for (const { id } of keepsInput ? queue.querySelectorAll("details[open]") : []) {
    fresh.querySelector(`#${id}`)?.setAttribute("open", "");
  }
  queue.replaceWith(fresh);
  showUnsent();
}

const refresh = latestOnly(async () => {
  const [asked, answer] = [version, await fetchPage(location.pathname)];
  const isLost = !answer || answer.response.status === 500;
  byId("offline").hidden = !isLost;
  if (isLost) return;
  const fresh = answer.page.getElementById("queue");
  if (!fresh) return location.replace(location.pathname); // the server's page says why
  // Nothing changes under a finger, or while a count is being typed.
  if (byId("queue").querySelector("button:active, input:focus")) setTimeout(refresh, RETRY_MS);
  else if (asked === version) showQueue(fresh, true);
  if (outbox.presses.length) send();
});

const isInLoad = (name) => name.startsWith("load-");

function showUnsent() {
  const { presses } = outbox;
  const rows = presses.map((press) => {
    const cancel = element("button", { className: "link" }, byId("unsent").dataset.cancel);
    cancel.addEventListener("click", () => takeBack(press));
    return element("li", { className: "row spread" }, press.label, press.fields.undo ? "" : cancel);
  });
  byId("unsent").hidden = !presses.some(({ at }) => Date.now() - at >= NOTICE_MS || !navigator.onLine);
  byId("unsent").querySelector("ul").replaceChildren(...rows);
  // A step whose Start is unsent can be finished, and one whose Done is unsent takes no more presses.
  for (const form of byId("queue").querySelectorAll("form")) {
    const { operation, was } = form.elements;
    const isAboutIt = (fields) =>
      operation
        ? fields.operation === operation.value
        : [...form.elements].some(({ name }) => isInLoad(name) && name in fields);
    const states = presses.filter(({ fields }) => isAboutIt(fields)).map(({ fields }) => fields.state);
    const [start, done] = form.querySelectorAll("button");
    if (was?.value === "not_started") {
      const isShown = states.length > 0 && !byId("unsent").hidden;
      [start.hidden, done.hidden, start.disabled] = [isShown, !isShown, states.length > 0];
      done.disabled = states.includes("finished");
    } else for (const button of form.querySelectorAll("button")) button.disabled = states.includes("finished");
  }
}

/** It may have arrived though its answer did not, so the server is told as well. */
function takeBack(press) {
  outbox.remove(press);
  outbox.add(press.path, { undo: press.fields.token }, `${byId("unsent").dataset.cancel}: ${press.label}`);
  showUnsent();
  send();
}

/** A refusal or a question stays until the next press, whatever is answered after it. */
function showAnswer(page) {
  const kept = [...byId("answers").querySelectorAll("[role=alert]")];
  byId("answers").replaceChildren(...kept, ...page.getElementById("answers").children);
}

const send = latestOnly(async () => {
  clearTimeout(retry);
  for (let press; (press = outbox.presses[0]);) {
    const answer = await fetchPage(press.path, { method: "POST", body: bodyOf(press, byId("queue").dataset.csrf) });
    const fresh = answer?.page.getElementById("queue");
    refusals = answer?.response.status >= 400 ? refusals + 1 : 0;
    if (answer?.response.status === 404 || refusals >= MOST_REFUSALS) {
      outbox.remove(press);
      refusals = 0;
      const text = `${press.label} · ${byId("unsent").dataset.refused}`;
      byId("answers").append(element("p", { className: "notice error", role: "alert" }, text));
    } else if (!fresh) {
      showUnsent();
      // A refresh gets a new form token, or leads to the sign-in page. The press waits for either.
      retry = setTimeout(answer ? refresh : send, RETRY_MS);
      return;
    } else {
      outbox.remove(press);
      version++;
      byId("offline").hidden = true;
      for (const form of answer.page.querySelectorAll("#answers form")) form.dataset.path = press.path;
      showAnswer(answer.page);
      if (press.path === location.pathname) showQueue(fresh, false);
    }
    showUnsent();
  }
});

document.querySelector("main").addEventListener("submit", (event) => {
  const { target: form, submitter: button } = event;
  event.preventDefault();
  const { csrfmiddlewaretoken: _, ...fields } = Object.fromEntries(new FormData(form));
  if ("needsCount" in button.dataset && !fields.pieces && !fields.scrap) return form.elements.pieces.focus();
  const counts = [fields.pieces, fields.scrap].filter(Boolean).join(" + ");
  const label = [form.dataset.order, `${button.textContent} ${counts}`.trim()].filter(Boolean).join(": ");
  outbox.add(form.dataset.path ?? location.pathname, { ...fields, [button.name]: button.value }, label);
  form.reset();
  form.querySelector("details")?.removeAttribute("open");
  document.activeElement?.blur();
  byId("answers").replaceChildren();
  showUnsent();
  setTimeout(showUnsent, NOTICE_MS + 50);
  send();
});

byId("answers").addEventListener("click", (event) => {
  if (!("dismiss" in event.target.dataset)) return;
  event.preventDefault();
  event.target.closest("form").remove();
});

addEventListener("online", send);
followShop(
  shop,
  (_, machines) => (!machine || !machines?.length || machines.includes(machine)) && setTimeout(refresh, YIELD_MS),
);
setInterval(refresh, ANYWAY_MS);
showUnsent();
send();
