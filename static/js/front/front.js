// The alternatives of a run: a chart and a table to pick from, shortcuts, and the trade-off in words.
import { colour, onThemeChange, shorten } from "../common/charts.js";
import { byId, element, latestOnly } from "../common/dom.js";
import { count } from "../common/format.js";
import { drawFront, points, publishedPoint, ring } from "./chart.js";
import { PlanTable } from "./table.js";
import { against, balanced, bestIn, mostConflicting, tradeOff } from "./trade-offs.js";

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
const ALLOWED = 1; // the trace

export class Front {
  chosenAxes = null;

  /** `onPick` gets the plan that the user picks, and `onChange` is told of other axes. */
  constructor(page, words, limits, shortlist, onPick, onChange) {
    Object.assign(this, { page, words, limits, shortlist, onPick, node: byId("front") });
    this.table = new PlanTable(page, words, onPick, (plan) => this.#point(plan));
    this.redraw = latestOnly(() => this.#draw());
    onThemeChange(this.redraw);
    addEventListener("resize", this.redraw);
    this.node.addEventListener("keydown", (event) => this.#step(event, this.#alongTheAxis()));
    this.table.body.addEventListener("keydown", (event) => this.#step(event, this.table.listed));
    byId("shortcuts").append(
      ...this.#marks().map(([name, choose]) =>
        element("button", {
          type: "button",
          className: "small",
          onclick: () => this.state?.allowed.length && onPick(choose(this.state.allowed)),
        }, name)
      ),
    );
    this.#connectAxes(onChange);
  }

  #connectAxes(onChange) {
    const { objectives, labels } = this.page;
    const asked = (new URLSearchParams(location.search).get("axes") ?? "").split(",");
    if (asked.length === 2 && asked[0] !== asked[1] && asked.every((name) => objectives.includes(name))) {
      this.chosenAxes = asked;
    }
    byId("axes").hidden = objectives.length < 3;
    this.selects = [...byId("axes").querySelectorAll("select")];
    this.selects.forEach((select, index) => {
      select.append(...objectives.map((name) => new Option(labels[name], name)));
      select.addEventListener("change", () => {
        const isSwap = select.value === this.axes[1 - index];
        this.chosenAxes = isSwap ? this.axes.toReversed() : this.selects.map((each) => each.value);
        onChange();
      });
    });
  }

  /** The `state` has all `plans`, those that are `allowed`, the `selected` one and the `published` one. */
  show(state) {
    const { plans, allowed, selected, published } = this.state = state;
    const { page, limits } = this;
    this.axes = this.chosenAxes ?? mostConflicting(plans, page.objectives);
    this.names = this.#names();
    const drawing = JSON.stringify(
      [selected.id, allowed.map((plan) => plan.id), plans.length, published, this.axes, [...this.names], limits.query],
    );
    if (this.drawing === (this.drawing = drawing)) return;
    byId("alternatives").hidden = false;
    byId("front-count").textContent = `${limits.isSet ? `${count(allowed.length)} of ` : ""}${count(plans.length)}`;
    this.selects.forEach((select, index) => select.value = this.axes[index]);
    byId("trade-off").textContent = this.#sentences().filter(Boolean).join(" ");
    const listed = allowed.length ? allowed : [limits.nearest(plans)];
    this.table.show({ plans: listed, all: state.numbered, selected, published, names: this.names, axes: this.axes });
    this.redraw();
  }

  #sentences() {
    const { page, words, limits, state: { plans, allowed, selected, published } } = this;
    const alone = allowed.length === plans.length
      ? "This plan is the best in every respect, so there is nothing to trade."
      : "No other plan is within the limits.";
    const gains = (other) => against(selected, other, page.goals, words);
    return [
      allowed.length && limits.allows(selected) && (tradeOff(selected, allowed, page, words) ?? alone),
      published &&
      (gains(published)
        ? `Against the published plan, it ${gains(published)}.`
        : "In these goals it equals the published plan."),
      page.near && gains(page.near) && `Against the one that the search began from, it ${gains(page.near)}.`,
      !plans.some((plan) => plan.id === selected.id) && "A better plan has been found since.",
    ];
  }

  #marks() {
    const { objectives, end_names: names } = this.page;
    const ends = objectives.map((name) => [names[name], (plans) => bestIn(plans, name)]);
    return ends.toSpliced(1, 0, ["Balanced", (plans) => balanced(plans, objectives)]);
  }

  /** By the plans' ids. A name on the shortlist comes first, and then that of an end. */
  #names() {
    const { plans, allowed, selected, offers } = this.state;
    const names = new Map();
    for (const [name, choose] of allowed.length > 1 ? this.#marks().toReversed() : []) {
      if (name !== "Balanced" || !names.has(choose(allowed).id)) names.set(choose(allowed).id, name);
    }
    if (offers) names.set(offers.default, "Suggested");
    for (const plan of [...plans, selected]) {
      const entry = this.shortlist.entryOf(plan);
      if (entry) names.set(plan.id, `★ ${entry.name}`);
    }
    return names;
  }

  #alongTheAxis() {
    return this.state.allowed.toSorted((a, b) => a[this.axes[0]] - b[this.axes[0]]);
  }

  #step(event, plans) {
    const [step, { selected }, [across]] = [STEPS[event.key], this.state, this.axes];
    if (!step || !plans.length) return;
    event.preventDefault();
    let index = plans.findIndex((plan) => plan.id === selected.id);
    if (index < 0) index = plans.filter((plan) => plan[across] < selected[across]).length - (step > 0 ? 1 : 0);
    this.onPick(plans[Math.max(0, Math.min(plans.length - 1, index + step))]);
  }

  #point(plan) {
    const pointNumber = this.node.data?.[ALLOWED].customdata.indexOf(plan?.id) ?? -1;
    if (pointNumber >= 0) Plotly.Fx.hover(this.node, [{ curveNumber: ALLOWED, pointNumber }]);
    else if (this.node.data) Plotly.Fx.unhover(this.node);
  }

  #labels() {
    const { plans, selected, published } = this.state;
    const named = [...new Map([...plans, selected].map((plan) => [plan.id, plan])).values()];
    const entry = this.shortlist.entryOf(selected);
    const look = { font: { color: colour("accent") }, bordercolor: colour("field"), bgcolor: colour("card") };
    const button = {
      plan: selected,
      text: `${entry ? "−" : "+"} Shortlist`,
      isBelow: true,
      captureevents: true,
      ...look,
    };
    return [
      ...(entry && !entry.may_change ? [] : [button]),
      ...(published ? [{ plan: published, text: "Published" }] : []),
      ...named.filter((plan) => this.names.has(plan.id)).map((plan) => ({
        plan,
        text: shorten(this.names.get(plan.id), 30),
      })),
    ];
  }

  async #draw() {
    if (!this.state) return;
    const { page, words, node, limits, state: { plans, allowed, selected, published } } = this;
    const view = { ...page, axes: this.axes };
    const excluded = plans.filter((plan) => !limits.allows(plan));
    const traces = [
      points(excluded, view, words, { meta: "excluded", marker: { symbol: "x-thin-open", color: colour("field") } }),
      points(allowed, view, words, { meta: "allowed", marker: { color: colour("accent") } }),
      publishedPoint(published, view, words),
      points([selected], view, words, { meta: "selected", marker: ring(), hoverinfo: "skip" }),
    ];
    await drawFront(node, traces, view, words, this.#labels(), { limits: limits.values.at_most });
    if (this.listening) return;
    this.listening = true;
    node.on("plotly_clickannotation", () => this.shortlist.toggle());
    node.on("plotly_click", ({ points: [point] }) => {
      node.focus({ preventScroll: true });
      this.onPick(this.state.plans.find((plan) => plan.id === point.customdata) ?? this.state.selected);
    });
  }
}
