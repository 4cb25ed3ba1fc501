// The plans that wait to be compared. They last across the runs of a shop, within one tab.
import { byId } from "../common/dom.js";

const MAX_PLANS = 4;

export class Basket {
  constructor(shop, onAdd) {
    this.key = `compare-${shop}`;
    byId("add-to-basket").addEventListener("click", () => {
      const others = this.ids.filter((id) => id !== this.current);
      if (others.length === this.ids.length) onAdd();
      this.#store(others.length < this.ids.length ? others : [...others, this.current].slice(-MAX_PLANS));
    });
    byId("open-basket").addEventListener("click", () => sessionStorage.removeItem(this.key));
  }

  get ids() {
    return JSON.parse(sessionStorage.getItem(this.key) ?? "[]");
  }

  show(current) {
    this.current = current;
    const { ids } = this;
    byId("add-to-basket").textContent = ids.includes(current) ? "Take out of comparison" : "Add to comparison";
    Object.assign(byId("open-basket"), {
      hidden: ids.length < 2,
      textContent: `Compare ${ids.length} plans`,
      search: ids.map((id) => `plan=${id}`).join("&"),
    });
  }

  #store(ids) {
    sessionStorage.setItem(this.key, JSON.stringify(ids));
    this.show(this.current);
  }
}
