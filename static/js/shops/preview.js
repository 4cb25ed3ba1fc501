// After a correction the preview is out of date, so the main button checks before it imports.
import { byId, element, fetchJson } from "../common/dom.js";

const form = byId("preview");

form.addEventListener("change", ({ target }) => {
  if (target.closest(".question")) return; // a question has its own button
  const again = element("button", { className: "primary large", name: "check" }, "Check again");
  const head = form.querySelector(".spread");
  head.querySelector("button")?.remove();
  head.append(again);
});

// Enter would press the form's first button, which is not the one beside the field.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  const button = event.target.closest(".question")?.querySelector(".send");
  form.requestSubmit(button ?? form.querySelector("[name=check]"));
});

form.addEventListener("submit", ({ submitter }) => {
  if (submitter?.name !== "import") return;
  byId("importing").hidden = false;
  setInterval(async () => {
    const { share } = await fetchJson(form.dataset.progress).catch(() => ({}));
    if (share) form.querySelector("progress").value = share;
  }, 400);
});
