// The presses that have not reached the server yet. They outlast a reload, and are sent in their order.

export class Outbox {
  constructor(name) {
    this.name = `shopwright-outbox-${name}`;
    this.kept = []; // for a browser that refuses storage
  }

  /** Read anew each time, since another tab may have sent some. */
  get presses() {
    try {
      return JSON.parse(localStorage.getItem(this.name)) ?? this.kept;
    } catch {
      return this.kept;
    }
  }

  set presses(all) {
    try {
      localStorage.setItem(this.name, JSON.stringify(all));
    } catch {
      this.kept = all;
    }
  }

  /** Its token makes it count once, however often it is sent. */
  add(path, fields, label) {
    const token = [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("-");
    const at = Date.now() - 1000 * (fields.age || 0); // the answer to a question has the age of its press
    this.presses = [...this.presses, { path, fields: { ...fields, token }, label, at }];
  }

  remove({ fields }) {
    this.presses = this.presses.filter((press) => press.fields.token !== fields.token);
  }
}

/** It says how long ago the press was, so a phone whose clock is wrong does no harm. */
export const bodyOf = ({ fields, at }, csrfmiddlewaretoken) =>
  new URLSearchParams({ ...fields, csrfmiddlewaretoken, age: Math.max(0, Math.round((Date.now() - at) / 1000)) });
