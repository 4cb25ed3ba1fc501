// All that the run page is made of, in one module that a shop's page can load ahead of it.
export { draw, onThemeChange } from "../common/charts.js";
export { drawConvergence, MEASURE_OF_FRONTS, outlook } from "./convergence.js";
export { Front } from "../front/front.js";
export { connectTools } from "../gantt/tools.js";
export { Gantt } from "../gantt/gantt.js";
export { follow } from "./live.js";
export { figureCards, notice } from "./run-summary.js";
export { showLetGo } from "../common/let-go.js";
export { offeredPlan, showOffers } from "./offers.js";
export { showOrders } from "./sequence.js";
export { count, Words } from "../common/format.js";
export { LimitPanel } from "../front/limit-panel.js";
export { Limits } from "../front/limits.js";
export { Shortlist } from "./shortlist.js";
export { balanced } from "../front/trade-offs.js";
