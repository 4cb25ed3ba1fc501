// Parallel coordinates: an axis for each figure, and a line for each plan. An axis's handle is its limit.
import { byId, element } from "../common/dom.js";
import { limitField } from "./limit-fields.js";

const svg = (tag, attributes) => {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
};

export class ParallelAxes {
  constructor(page, words, limits, onPick) {
    Object.assign(this, { page, words, limits, onPick, node: byId("parallel") });
  }

  #build(plans) {
    const { limited } = this.page;
    this.lines = svg("svg", { viewBox: `0 0 100 ${limited.length}`, preserveAspectRatio: "none", "aria-hidden": true });
    this.lines.style.gridRow = `1 / ${limited.length + 1}`;
    this.node.append(this.lines);
    this.axes = limited.map((name, index) => this.#axis(name, index + 1, plans));
  }

  #axis(name, row, plans) {
    const { limits, words, page: { labels, objectives } } = this;
    const largest = Math.max(...plans.map((plan) => plan[name]));
    const field = limitField(name, words, largest, (most) => limits.set(name, most));
    const handle = element("input", { type: "range", ariaLabel: `Drag the limit of axis ${row}` });
    handle.addEventListener("input", () => limits.set(name, handle.value === handle.max ? null : handle.valueAsNumber));
    const ends = [0, 1].map(() => element("span", {}));
    const label = element("label", { htmlFor: `limit-${name}` }, labels[name]);
    label.classList.toggle("goal", objectives.includes(name));
    const parts = [label, element("div", { className: "axis" }, handle, ...ends), field.node];
    parts.forEach((part, column) => this.node.appendChild(part).style.gridArea = `${row} / ${column + 1}`);
    return { name, field, handle, ends };
  }

  show(plans, selected, published) {
    if (!this.axes) this.#build(plans);
    const { limits, words } = this;
    const drawn = [...plans, selected, ...(published ? [published] : [])];
    const ranges = this.axes.map(({ name, field, handle, ends }) => {
      const values = drawn.map((plan) => plan[name]);
      const [min, max, most] = [Math.min(...values), Math.max(...values), limits.values.at_most[name] ?? null];
      Object.assign(handle, { min, max, value: most ?? max, disabled: min === max });
      handle.ariaValueText = `${this.page.labels[name]}: ${most === null ? "no limit" : words.objective(name, most)}`;
      handle.style.setProperty(
        "--within",
        `${100 * Math.max((Math.min(most ?? max, max) - min) / (max - min), 0) || 0}%`,
      );
      [min, max].forEach((value, end) =>
        ends[end].textContent = end && min === max ? "" : words.objective(name, value)
      );
      field.show(most);
      return { name, min, span: max - min || 1 };
    });
    const line = (plan, kind) => {
      const points = ranges.map(({ name, min, span }, row) => `${100 * (plan[name] - min) / span},${row + 0.5}`);
      const node = svg("polyline", { points: points.join(" "), class: kind });
      if (plan.id) node.addEventListener("pointerdown", () => this.onPick(plan));
      return node;
    };
    this.lines.style.setProperty("--strength", Math.max(0.12, Math.min(0.7, 12 / plans.length)));
    this.lines.replaceChildren(
      ...plans.filter((plan) => !limits.allows(plan)).map((plan) => line(plan, "excluded")),
      ...plans.filter((plan) => limits.allows(plan)).map((plan) => line(plan, "allowed")),
      ...(published ? [line(published, "published")] : []),
      line(selected, "selected"),
    );
  }
}
