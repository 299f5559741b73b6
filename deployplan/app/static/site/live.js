/** The estimate that follows every change, and what a tag under the pointer would have. */

import { byId } from "../dom.js";
import { ask, newName, oneAtATime, problemsOf } from "../server.js";
import { state, update, watch, watchParts } from "../store.js";
import { sketchOf } from "./changes.js";

/** The server keeps one site's lines of sight under this name. */
let key = newName();
/** What the last whole estimate added to its rough one; a drag's rough ones get the same. */
let allowance = 0;

/** @param {Site} site @param {object} more */
async function askAbout(site, more) {
  const request = { key, anchors: site.anchors, ...more };
  return (
    (await ask("estimate", request)) ?? ask("estimate", { ...request, site: sketchOf(site, false) })
  );
}

const estimate = oneAtATime(async () => {
  const { site, dragging } = state;
  if (!site || state.page !== "site" || state.sheet) return;
  const start = performance.now();
  try {
    /** @type {Estimate} */
    const found = await askAbout(site, { whole: !dragging });
    if (found.outage === null) found.outage = Math.min(Math.max(found.rough + allowance, 0), 1);
    else if (found.cells) allowance = found.outage - found.rough;
    if (site.frame === state.site?.frame) update({ estimate: found, problems: [] });
    // The map is drawn in the same frame, just before this.
    if (dragging) requestAnimationFrame(() => performance.measure("estimate", { start }));
  } catch (error) {
    const problems = problemsOf(error);
    if (site === state.site) update({ estimate: null, problems });
  }
});

const probe = oneAtATime(async () => {
  const wanted = () =>
    !state.dragging && !state.sheet && state.estimate?.cells && state.tool === "select";
  const { site, cursor: at } = state;
  const found = site && at && wanted() ? await askAbout(site, { at }).catch(() => null) : null;
  update({ probe: found && state.cursor && wanted() ? { ...found, at } : null });
});

export function setUpLive() {
  watchParts(
    () => [state.site?.frame],
    () => update({ estimate: null }),
  );
  watchParts(
    // Many more anchors call for a coarser map.
    () => [state.site?.shapes, state.site?.settings, (state.site?.anchors.length ?? 0) >> 6],
    () => {
      key = newName();
    },
  );
  let dragged = state.site;
  watch(["site", "page", "sheet", "dragging"], () => {
    // Panning changes nothing.
    if (!state.dragging || state.site !== dragged) estimate();
    dragged = state.site;
  });
  watch(["cursor", "estimate"], probe);
  watch(["probe"], () => {
    byId("probe").textContent = state.probe?.text ?? "";
  });
}
