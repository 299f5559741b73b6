/** The site file, the anchors' exports and the reports. */

import { button, byId, fill, hint } from "../dom.js";
import { download, refusal, tell } from "../server.js";
import { state, watchParts } from "../store.js";
import { sketchOf } from "./changes.js";
import { prove } from "./proving.js";

const OF_ANCHORS = {
  ".csv": "Anchors as a table",
  ".dxf": "Anchors as a drawing",
  ".geojson": "Anchors as GeoJSON",
};
const OF_RESULTS = {
  ".html": "Report",
  ".xlsx": "Workbook",
  ".json": "All results",
  ".png": "Map",
  ".svg": "Map",
  ".pdf": "Map",
};

const stem = () => state.site?.name.replace(/(\.site)?\.[a-z]+$/i, "") || "site";

/** @param {string} type @param {string} name */
async function ofSite(type, name) {
  if (!state.site) return;
  if (state.site.reading.questions.length)
    throw refusal("First settle the question about the floor, on the right.");
  await download(name, { site: sketchOf(state.site), type });
}

/** A check is repeated if the server has forgotten it. @param {string} type */
async function ofResult(type) {
  const get = () => download(`${stem()}-report${type}`, { result: state.verdict?.id ?? "", type });
  if (await get()) return;
  if (state.verdict?.action === "verify")
    throw refusal("That result is no longer kept. Drop the survey again.");
  await prove("check");
  await get();
}

export function setUpDownloads() {
  const menu = /** @type {HTMLDetailsElement} */ (byId("exports"));
  /** @param {Texts} types @param {boolean} disabled @param {(type: string) => Promise<unknown>} save */
  const items = (types, disabled, save) =>
    Object.entries(types).map(([type, text]) => {
      const item = button(`${text} (${type})`, () => {
        menu.open = false;
        save(type).catch(tell);
      });
      return Object.assign(item, { disabled });
    });
  byId("save").onclick = () => ofSite(".site.geojson", `${stem()}.site.geojson`).catch(tell);
  document.addEventListener("pointerdown", (event) => {
    menu.open &&= menu.contains(/** @type {Node} */ (event.target));
  });
  menu.onkeydown = (event) => {
    menu.open &&= event.key !== "Escape";
  };
  watchParts(
    () => [!state.verdict, !state.site?.anchors.length],
    () =>
      fill(
        byId("export-list"),
        ...items(OF_ANCHORS, !state.site?.anchors.length, (type) =>
          ofSite(type, `${stem()}-anchors${type}`),
        ),
        ...items(OF_RESULTS, !state.verdict, ofResult),
        !state.verdict && hint("Reports need a check first."),
      ),
  );
}
