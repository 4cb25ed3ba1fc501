// Puts the plan that is shown on the shop's shortlist, or takes it off.
import { byId, fetchJson } from "../common/dom.js";

export class Shortlist {
  /** `onPress` is called before the server is asked, and `onChange` after it has answered. */
  constructor(page, onPress, onChange) {
    Object.assign(this, { page, onPress, onChange, entries: page.shortlist, form: byId("shortlist") });
    this.form?.addEventListener("submit", (event) => {
      event.preventDefault();
      this.toggle();
    });
    this.form?.elements.name.addEventListener("focus", onPress);
  }

  /** It may be of a copy of the plan, in the run that this one has gone on from. */
  entryOf(plan) {
    const isAlike = (figures) => figures && this.page.limited.every((name) => figures[name] === plan[name]);
    return this.entries.find((entry) => entry.plan === plan.id || isAlike(entry.figures));
  }

  show(plan, usualName) {
    if (!this.form) return;
    const { name, toggle } = this.form.elements;
    const entry = this.entryOf(this.plan = plan);
    Object.assign(name, { hidden: Boolean(entry), placeholder: usualName });
    const textContent = entry ? `Take “${entry.name}” off the shortlist` : "Add to shortlist";
    if (toggle.textContent !== textContent) toggle.textContent = textContent;
    toggle.disabled = Boolean(entry) && !entry.may_change;
    const link = byId("open-shortlist");
    Object.assign(link, {
      hidden: !this.entries.length,
      textContent: `Compare the shortlist (${this.entries.length})`,
    });
  }

  async toggle() {
    if (!this.form || !this.plan || this.isBusy) return;
    this.isBusy = true;
    this.onPress();
    const { form, plan } = this;
    const [body, entry, { name }] = [new FormData(form), this.entryOf(plan), form.elements];
    const change = entry ? { action: "remove", entry: entry.id } : { action: "add", plan: plan.id };
    const fields = { ...change, run: this.page.id, name: name.value.trim() || name.placeholder };
    for (const [key, value] of Object.entries(fields)) body.set(key, value);
    const lost = { entries: this.entries, fault: "The shortlist could not be changed. Try again." };
    const { entries, fault } = await fetchJson(form.action, { method: "POST", body }).catch(() => lost);
    Object.assign(this, { entries, isBusy: false });
    byId("shortlist-fault").textContent = fault;
    if (!fault) name.value = "";
    this.onChange();
  }
}
