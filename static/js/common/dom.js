export const byId = (id) => document.getElementById(id);

export const pageData = () => JSON.parse(byId("page").textContent);

/** Children are appended as nodes or text, never parsed, so users' names stay text. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export class SignedOutError extends Error {}

/** The server cannot do it now, and its message says why. */
export class BusyError extends Error {}

/** Gives null for an answer with no content. */
export async function fetchJson(url, options = {}) {
  const response = await fetch(url, { ...options, headers: { Accept: "application/json" } });
  if (response.redirected && new URL(response.url).searchParams.has("next")) throw new SignedOutError();
  if (response.status === 503) throw new BusyError((await response.json()).errors[0].message);
  if (!response.ok) throw new Error(`The server answered ${response.status}.`, { cause: response.status });
  return response.status === 204 ? null : response.json();
}

/** Wraps slow work so that calls made meanwhile collapse into one more run, after a repaint. */
export function latestOnly(work) {
  let busy = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    try {
      while (wanted) {
        wanted = false;
        const began = performance.now();
        await work();
        // Resting as long as the work took leaves the page half its time for the user.
        await new Promise((resume) => setTimeout(resume, Math.min(performance.now() - began, 250)));
      }
    } finally {
      busy = false;
    }
  };
}

/** Shows what an address gives, every second, for as long as `show` returns true. */
export async function poll(url, show) {
  const data = await fetchJson(url).catch(() => null);
  if (!data || show(data)) setTimeout(() => poll(url, show), 1000);
}
