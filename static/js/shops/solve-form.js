// Shows the values of the chosen preset, or else the parameters of the chosen solver.
const [preset, solver] = ["id_preset", "id_solver"].map((id) => document.getElementById(id));

function showParameters() {
  solver.disabled = Boolean(preset.value); // a preset has its own
  for (const section of document.querySelectorAll("[data-preset]")) {
    section.hidden = section.dataset.preset !== preset.value;
  }
  for (const section of document.querySelectorAll("[data-solver]")) {
    section.hidden = solver.disabled || section.dataset.solver !== solver.value;
  }
}

if (solver) {
  for (const choice of [preset, solver]) choice.addEventListener("change", showParameters);
  showParameters();
}
