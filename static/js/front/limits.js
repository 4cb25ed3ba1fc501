// The limits that the page sets on plans. planner/runs/limits.py applies them in the same way.
import { fetchJson, latestOnly } from "../common/dom.js";
import { count } from "../common/format.js";
import { listed } from "./trade-offs.js";

function queryOf({ at_most: atMost, orders, customers }) {
  const pairs = [
    ...Object.entries(atMost).toSorted(),
    ...orders.map((name) => ["order", name]),
    ...customers.map((name) => ["customer", name]),
  ];
  return new URLSearchParams(pairs.length ? pairs : { limits: "none" }).toString();
}

export class Limits {
  #late = new Map(); // by a plan's id, what it has late of the orders that are to stay on time
  #wanted = [];

  /** `onChange` is told whether the user has changed them, or more is known of the plans. */
  constructor(page, words, onChange) {
    Object.assign(this, { page, words, onChange, values: page.limits });
  }

  get isSet() {
    return Object.keys(this.values.at_most).length > 0 || this.#hasOrders;
  }

  get #hasOrders() {
    return this.values.orders.length + this.values.customers.length > 0;
  }

  get query() {
    return queryOf(this.values);
  }

  get areSet() {
    return this.query !== "limits=none";
  }

  /** Whether they are those that the run has searched within. */
  get areTheRuns() {
    return this.query === queryOf(this.page.own_limits);
  }

  change(changes) {
    if (changes.orders || changes.customers) this.#late = new Map();
    this.values = { ...this.values, ...changes };
    this.onChange(true);
  }

  /** With null, there is none. */
  set(name, most) {
    const { [name]: _, ...others } = this.values.at_most;
    this.change({ at_most: most === null ? others : { ...others, [name]: most } });
  }

  /** Those that can be judged yet. The server is asked about the others. */
  known(plans) {
    if (!this.#hasOrders) return plans;
    this.#wanted = plans.filter((plan) => !this.#late.has(plan.id));
    if (this.#wanted.length) this.#ask();
    return plans.filter((plan) => this.#late.has(plan.id));
  }

  #ask = latestOnly(async () => {
    const [late, ids] = [this.#late, this.#wanted.map((plan) => plan.id).filter((id) => !this.#late.has(id))];
    if (!ids.length) return;
    const address = `/runs/${this.page.id}/late/?${this.query}&since=${Math.min(...ids)}`;
    const found = await fetchJson(address).catch(() => null);
    for (const [id, orders] of Object.entries(found ?? {})) late.set(Number(id), orders);
    if (ids.some((id) => late.has(id))) this.onChange(false);
  });

  #excess(plan) {
    const late = this.#late.get(plan.id);
    const shares = Object.entries(this.values.at_most).map(([name, most]) =>
      Math.log1p(Math.max(plan[name] - most, 0) / (most + 1))
    );
    return [late?.count ?? 0, shares.reduce((sum, share) => sum + share, 0), late?.ticks ?? 0];
  }

  allows(plan) {
    return !this.#excess(plan).some(Boolean);
  }

  nearest(plans) {
    const order = (a, b) => this.#excess(a).map((value, index) => value - this.#excess(b)[index]).find(Boolean) ?? 0;
    return plans.toSorted(order)[0];
  }

  /** By how much a plan is beyond them, in words. */
  misses(plan) {
    const { words, page: { labels } } = this;
    const late = this.#late.get(plan.id) ?? { count: 0, worst: [] };
    const texts = Object.entries(this.values.at_most).filter(([name, most]) => plan[name] > most).map(([name, most]) =>
      `is ${words.difference(name, plan[name] - most)} over in “${labels[name]}”`
    );
    const orders = late.worst.map(([name, ticks]) => `${name} late by ${words.elapsed(ticks)}`);
    if (late.count > orders.length) orders.push(`${count(late.count - orders.length)} more of those orders late`);
    return listed([...texts, ...(orders.length ? [`has ${listed(orders)}`] : [])]);
  }
}
