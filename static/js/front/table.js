// The alternatives as a table that sorts, with the price of each next step.
import { byId, element } from "../common/dom.js";
import { nextSteps } from "./trade-offs.js";

export class PlanTable {
  rows = new Map(); // by the plans' ids. They stay while the table changes, so that no click or focus is lost.
  order = null;

  /** `onPoint` gets the plan under the pointer, or null. */
  constructor(page, words, onPick, onPoint) {
    Object.assign(this, { page, words, onPick, onPoint, node: byId("front-table") });
    this.headings = page.objectives.map((name) => {
      const sort = element("button", { type: "button", className: "link", onclick: () => this.#sort(name) });
      sort.append(page.labels[name]);
      return element("th", { className: "number" }, sort);
    });
    this.node.createTHead().append(
      element(
        "tr",
        {},
        element("th", {}, "Plan"),
        ...this.headings,
        element("th", {}, "Price of the next step from here"),
      ),
    );
    this.published = this.node.tHead.appendChild(element("tr", { className: "published" }));
    this.body = this.node.createTBody();
    this.body.addEventListener("pointerleave", () => onPoint(null));
  }

  #sort(name) {
    this.order = { name, sign: this.by.name === name ? -this.by.sign : 1 };
    this.show(this.state);
  }

  get by() {
    return this.order ?? { name: this.state.axes[0], sign: 1 };
  }

  #cells(plan) {
    const { page, words } = this;
    return page.objectives.map((name) => element("td", { className: "number" }, words.objective(name, plan[name])));
  }

  #row(plan) {
    if (!this.rows.has(plan.id)) {
      const name = element("th", { scope: "row" }, element("button", { type: "button", className: "link" }));
      const row = element("tr", {}, name, ...this.#cells(plan), element("td", { className: "soft" }));
      Object.assign(row, { onclick: () => this.onPick(plan), onpointerenter: () => this.onPoint(plan) });
      this.rows.set(plan.id, row);
    }
    return this.rows.get(plan.id);
  }

  /** The `names` are by the plans' ids. Any other plan goes by its place in the whole front. */
  show(state) {
    const { plans, all, selected, published, names } = this.state = state;
    const { page, words, by } = this;
    this.listed = plans.toSorted((a, b) => by.sign * (a[by.name] - b[by.name]));
    this.headings.forEach((heading, index) => {
      heading.ariaSort = page.objectives[index] !== by.name ? null : by.sign > 0 ? "ascending" : "descending";
    });
    const steps = nextSteps(plans, by.name, page.objectives, words);
    const wanted = this.listed.map((plan) => {
      const row = this.#row(plan);
      const name = names.get(plan.id) ?? `No. ${all.indexOf(plan) + 1}`;
      const button = Object.assign(row.querySelector("button"), { tabIndex: plan.id === selected.id ? 0 : -1 });
      if (button.textContent !== name) button.textContent = name;
      if (row.lastChild.textContent !== steps.get(plan.id)) row.lastChild.textContent = steps.get(plan.id);
      row.ariaCurrent = plan.id === selected.id ? "true" : null;
      return row;
    });
    for (const id of [...this.rows.keys()].filter((id) => !steps.has(id))) {
      this.rows.get(id).remove();
      this.rows.delete(id);
    }
    wanted.forEach((row, index) => this.body.rows[index] === row || this.body.insertBefore(row, this.body.rows[index]));
    this.published.hidden = !published;
    if (published) {
      const [title, remark] = [element("th", { scope: "row" }, "◆ Published"), element("td", {}, published.remark)];
      this.published.replaceChildren(title, ...this.#cells(published), remark);
    }
    if (this.revealed !== (this.revealed = `${selected.id} ${by.name} ${by.sign}`)) this.#reveal(selected);
  }

  /** Only the table scrolls, never the page. */
  #reveal(plan) {
    const [row, frame] = [this.rows.get(plan.id), this.node.parentElement];
    if (!row) return;
    const [own, outer] = [row, frame].map((node) => node.getBoundingClientRect());
    if (own.top < outer.top + this.node.tHead.offsetHeight || own.bottom > outer.bottom) {
      frame.scrollTop += own.top - outer.top - outer.height / 2;
    }
    if (this.body.contains(document.activeElement)) row.querySelector("button").focus({ preventScroll: true });
  }
}
