// Adds rows to the tables of a form, as Django's formsets expect them.
for (const section of document.querySelectorAll("[data-rows]")) {
  const total = section.querySelector(`[name=${section.dataset.rows}-TOTAL_FORMS]`);
  const body = section.querySelector("tbody");
  section.querySelector("button").addEventListener("click", () => {
    body.insertAdjacentHTML(
      "beforeend",
      section.querySelector("template").innerHTML.replaceAll("__prefix__", total.value++),
    );
    [...body.querySelectorAll("tr:not(.more)")].at(-1).querySelector("input").focus();
  });
}

document.querySelector("[data-confirm]")?.addEventListener("click", (event) => {
  if (!confirm(event.target.dataset.confirm)) event.preventDefault();
});
