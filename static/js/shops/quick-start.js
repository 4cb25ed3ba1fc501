// Plotly takes about a second to start. So the shop's page starts it, and Solve brings the run into this page.
import { byId, element } from "../common/dom.js";
import { draw } from "../plans/run-parts.js";

const form = byId("solve");

async function openRunHere(event) {
  event.preventDefault();
  form.querySelector("button").disabled = true;
  const response = await fetch(form.action, { method: "POST", body: new FormData(form) }).catch(() => null);
  if (!response?.redirected) return form.submit(); // no run began, and the server's page says why
  const next = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!next.getElementById("gantt")) return location.assign(response.url);
  history.pushState(null, "", response.url);
  // Not a reload, which would post the form again if this page was its answer.
  addEventListener("popstate", () => location.replace(location.pathname + location.search));
  document.title = next.title;
  document.body.replaceWith(next.body);
  scrollTo(0, 0);
  await import("../plans/run.js");
}

await draw(element("div", {}), [{ type: "bar", x: [1], text: ["1"] }, { y: [1] }], {}, { responsive: false });
form.addEventListener("submit", openRunHere);
