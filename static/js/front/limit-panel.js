// Where limits are set: on the axes of the figures, and by naming the orders that stay on time.
import { byId, element } from "../common/dom.js";
import { ParallelAxes } from "./parallel.js";

const KINDS = { customers: "Customer", orders: "Order" };

export class LimitPanel {
  constructor(page, words, limits, onPick) {
    Object.assign(this, { page, limits, node: byId("limits"), axes: new ParallelAxes(page, words, limits, onPick) });
    this.node.open = limits.isSet || page.objectives.length === 3;
    this.node.addEventListener("toggle", () => this.shown && this.show(...this.shown));
    byId("clear-limits").addEventListener("click", () => limits.change({ at_most: {}, orders: [], customers: [] }));
    byId("on-time").hidden = !page.on_time.orders.length;
    byId("on-time").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#add(event.target.elements.named);
    });
    byId("on-time").elements.named.addEventListener("input", ({ target }) => target.setCustomValidity(""));
    byId("on-time-names").append(
      ...Object.entries(KINDS).flatMap(([kind, label]) => page.on_time[kind].map((name) => new Option(label, name))),
    );
  }

  #add(input) {
    const { limits, page } = this;
    const typed = input.value.trim();
    const all = Object.keys(KINDS).flatMap((kind) => page.on_time[kind].map((name) => [kind, name]));
    const [kind, name] = all.find(([, name]) => name === typed) ??
      all.find(([, name]) => name.toLowerCase() === typed.toLowerCase()) ?? [];
    input.setCustomValidity(kind ? "" : "No open order with a due date has that name or that customer.");
    if (!input.reportValidity()) return;
    input.value = "";
    limits.change({ [kind]: [...new Set([...limits.values[kind], name])] });
  }

  show(plans, selected, published) {
    const { limits } = this;
    this.shown = [plans, selected, published];
    byId("clear-limits").hidden = !limits.isSet;
    if (!this.node.open) return;
    this.axes.show(plans, selected, published);
    if (this.named === (this.named = JSON.stringify([limits.values.orders, limits.values.customers]))) return;
    const chip = (kind, name) =>
      element("button", {
        type: "button",
        className: "small",
        ariaLabel: `Drop ${name}`,
        onclick: () => limits.change({ [kind]: limits.values[kind].filter((each) => each !== name) }),
      }, `${kind === "customers" ? "All for " : ""}${name} ✕`);
    byId("on-time-chips").replaceChildren(
      ...Object.keys(KINDS).flatMap((kind) => limits.values[kind].map((name) => chip(kind, name))),
    );
  }
}
