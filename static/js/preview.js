// After a correction the preview is out of date, so the main button checks before it imports.
import { byId, element, fetchJson } from "./dom.js";

const form = byId("preview");

form.addEventListener("change", () => {
  const again = element("button", { className: "primary large", name: "check" }, "Check again");
  const head = form.querySelector(".spread");
  head.querySelector("button")?.remove();
  head.append(again);
});

form.addEventListener("submit", ({ submitter }) => {
  if (submitter?.name !== "import") return;
  byId("importing").hidden = false;
  setInterval(async () => {
    const { share } = await fetchJson(form.dataset.progress).catch(() => ({}));
    if (share) form.querySelector("progress").value = share;
  }, 400);
});
