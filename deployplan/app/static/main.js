/** Starts the page, switches between its parts, and sends dropped files where they belong. */

import { byId, notify } from "./dom.js";
import { keepWork, restore } from "./keeping.js";
import { setUpAnchors } from "./site/anchors.js";
import { setUpDownloads } from "./site/downloads.js";
import { setUpLive } from "./site/live.js";
import { setUpMap } from "./site/map.js";
import { importAnchors, open, openDropped, setUpOpening } from "./site/opening.js";
import { setUpPointer } from "./site/pointer.js";
import { setUpProving, verify } from "./site/proving.js";
import { setUpReading } from "./site/reading.js";
import { setUpScale } from "./site/scale.js";
import { setUpSelection } from "./site/selection.js";
import { setUpSettings, siteForm } from "./site/settings.js";
import { setUpStanding } from "./site/standing.js";
import { setUpTools } from "./site/tools.js";
import { planTable, setUpSize, sizeForm } from "./size.js";
import { start, state, update, watch } from "./store.js";

const TABLE = /\.(xlsx|xlsm|xls|ods|csv|tsv|txt|log|dat|toml)$/i;

/** @param {File[]} files */
async function route(files) {
  const { name } = files[0];
  const onSite = state.page === "site" && state.site && !state.sheet;
  notify("");
  if (/\.toml$/i.test(name) && (onSite || (state.page === "size" && /radio/i.test(name)))) {
    await (onSite ? siteForm : sizeForm).loadRadio(files);
  } else if (!TABLE.test(name) && !(state.page === "size" && /\.json$/i.test(name))) {
    await openDropped(files);
  } else if (!onSite) {
    update({ page: "size" });
    await planTable(files, name);
  } else {
    await (state.site?.anchors.length ? verify(files, true) : importAnchors(files));
  }
}

function setUpPages() {
  const sitePage = () => (state.site || state.sheet ? "site" : "start");
  byId("tab-size").onclick = byId("to-size").onclick = () => update({ page: "size" });
  byId("tab-site").onclick = byId("back-to-site").onclick = () => update({ page: sitePage() });
  byId("new-site").onclick = () => update({ page: "start", sheet: null });
  byId("notice-close").onclick = () => notify("");
  watch(["page", "site", "sheet"], () => {
    for (const page of ["size", "start", "site"]) byId(page).hidden = state.page !== page;
    byId("tab-size").ariaPressed = String(state.page === "size");
    byId("tab-site").ariaPressed = String(state.page !== "size");
    byId("site-bar").hidden = state.page !== "site";
    byId("back-to-site").hidden = !state.site;
    for (const part of ["settings", "results", "tools", "undo", "redo", "save", "exports"]) {
      byId(part).hidden = Boolean(state.sheet);
    }
    byId("site-name").textContent =
      state.page === "site" ? ((state.sheet ?? state.site)?.name ?? "") : "";
  });
}

function setUpDrops() {
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.className = "dropping";
  };
  document.ondragleave = () => document.body.removeAttribute("class");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.removeAttribute("class");
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length) route(files);
  };
}

const restored = await restore();
for (const setUp of [
  setUpPages,
  setUpDrops,
  setUpSize,
  setUpOpening,
  setUpSettings,
  setUpReading,
  setUpMap,
  setUpTools,
  setUpPointer,
  setUpScale,
  setUpSelection,
  setUpAnchors,
  setUpLive,
  setUpStanding,
  setUpProving,
  setUpDownloads,
  keepWork,
]) {
  setUp();
}
if (start.given && TABLE.test(start.given)) {
  update({ page: "size" });
  planTable({ given: true }, start.given);
} else if (start.given && !(restored && (state.site || state.sheet))) {
  open({ given: true }, {}, start.given);
}
document.body.dataset.ready = "true";
