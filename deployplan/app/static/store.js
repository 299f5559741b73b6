/** The page's state, who watches it, and the history of the site. */

import { ask } from "./server.js";

const MOST_UNDOS = 200;

/** @type {Start} */
export const start = await ask("start", {});

/** @type {State} */
export const state = {
  page: "start",
  size: { d_max: "25 m", accuracy: "40 cm", max_outage: "1%", radio: "uwb-cluttered" },
  survey: {},
  site: null,
  sheet: null,
  verdict: null,
  chosen: null,
  tool: "select",
  corners: [],
  cursor: null,
  dragging: false,
  estimate: null,
  probe: null,
  problems: [],
  job: null,
};

/** @type {{ keys: (keyof State)[], react: () => unknown }[]} */
const watchers = [];
/** @type {{ past: Site[], future: Site[], gesture: unknown }} */
export const history = { past: [], future: [], gesture: null };

/** Reacts now, and whenever any of these changes.
 * @param {(keyof State)[]} keys @param {() => unknown} react */
export function watch(keys, react) {
  watchers.push({ keys, react });
  react();
}

/** As `watch`, for what is picked from the state.
 * @param {() => unknown[]} pick @param {() => unknown} react */
export function watchParts(pick, react) {
  /** @type {unknown[] | null} */
  let seen = null;
  watch(/** @type {(keyof State)[]} */ (Object.keys(state)), () => {
    const parts = pick();
    if (seen?.every((part, index) => part === parts[index])) return;
    seen = parts;
    react();
  });
}

/** @param {Partial<State>} changes */
export function update(changes) {
  const keys = /** @type {(keyof State)[]} */ (Object.keys(changes));
  const changed = keys.filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const watcher of watchers) {
    if (watcher.keys.some((key) => changed.includes(key))) watcher.react();
  }
}

/**
 * The one way to change the site, so that every change can be undone and withdraws the verdict.
 * @param {Partial<Site>} changes
 * @param {unknown} [gesture] changes in a row with the same one are undone together
 * @param {Partial<State>} [beside]
 */
export function edit(changes, gesture = null, beside = {}) {
  if (state.site && (gesture === null || gesture !== history.gesture)) {
    history.past = [...history.past, state.site].slice(-MOST_UNDOS);
  }
  Object.assign(history, { future: [], gesture });
  update({ site: /** @type {Site} */ ({ ...state.site, ...changes }), verdict: null, ...beside });
}

/** @param {Site[]} from @param {Site[]} to */
function travel(from, to) {
  const site = from.pop();
  if (!site || !state.site) return;
  to.push(state.site);
  history.gesture = null;
  update({ site, verdict: null, chosen: null, corners: [] });
}

export const undo = () => travel(history.past, history.future);
export const redo = () => travel(history.future, history.past);
