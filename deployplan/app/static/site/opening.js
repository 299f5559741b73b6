/** The first screen, and opening a plan, a room or an example. */

import { button, byId, fill, notify, pickFiles } from "../dom.js";
import { Form, field } from "../forms.js";
import { ask, problemsOf, tell, upload } from "../server.js";
import { edit, start, state, update } from "../store.js";
import { rescaled, sketchOf } from "./changes.js";
import { rectangle } from "./geometry.js";

/** To start from, in plain view; a site file brings its own. */
const SETTINGS = {
  accuracy: "30 cm",
  max_outage: "5%",
  radio: "uwb-indoor",
  max_range: "30 m",
  mount_tolerance: "20 cm",
};
const ROOM = field("room", "Its width and depth.", { example: "40x25 or 120x80ft" });

const roomForm = new Form(byId("room-form"), [ROOM], () => {});
const unreadForm = new Form(byId("unread-form"), start.forms.reading, () => {}, [
  "level",
  "page",
  "units",
  "scale",
  "walls",
]);

/** @param {Opened} opened @param {Files | undefined} files @param {Texts} options @returns {Site} */
export function siteOf(opened, files, options) {
  const { site, layers, questions, warnings } = opened;
  const name = opened.name ?? `Room ${options.room}`;
  return { ...site, name, reading: { files, options, layers, questions, warnings, factor: 1 } };
}

/** @param {Site} site */
function begin(site) {
  const settings = Object.keys(site.settings).length
    ? site.settings
    : (state.site?.settings ?? SETTINGS);
  byId("unread").hidden = true;
  edit({ ...site, settings }, null, {
    page: "site",
    sheet: null,
    chosen: null,
    corners: [],
    tool: "select",
  });
}

/**
 * @param {Files} files @param {Texts} options @param {string} name
 * @param {{ byHand?: () => Site, instead?: () => Promise<boolean> }} [failing] if it cannot be
 *   read: what to trace on, and what else to try
 */
export async function open(files, options, name, { byHand, instead } = {}) {
  notify(`Reading ${name}…`);
  try {
    /** @type {Opened} */
    const opened = await ask("open", { files, options });
    if (opened.sheet)
      update({ page: "site", sheet: { ...opened.sheet, name, files, options }, corners: [] });
    else begin(siteOf(opened, files, options));
    notify("");
  } catch (error) {
    const problems = problemsOf(error);
    notify("");
    if (await instead?.()) return;
    update({ page: "start", sheet: null, corners: [] });
    byId("unread").hidden = false;
    byId("unread-title").textContent = `${name} could not be read`;
    unreadForm.show(options);
    unreadForm.complain(problems);
    byId("read-again").onclick = () => open(files, unreadForm.values, name, { byHand });
    byId("trace-by-hand").hidden = !byHand;
    byId("trace-by-hand").onclick = () => byHand && begin(byHand());
    byId("read-again").focus();
  }
}

/** @param {Sheet} sheet @param {number} metres in one of its units */
export function openScaled({ files, options, name, backdrop, lines }, metres) {
  const [west, east, south, north] = backdrop?.extent ?? [];
  const outline = {
    kind: "area",
    closed: true,
    rings: [rectangle([west, south], [east, north])],
    properties: {},
  };
  const reading = { options: {}, layers: [], questions: [], warnings: [], factor: 1 };
  const bare = {
    name,
    frame: { unit: "m" },
    shapes: backdrop ? [outline] : [],
    anchors: [],
    settings: {},
    draft: false,
  };
  const scale = `${Number(metres.toPrecision(9))} m`;
  return open(files, { ...options, scale }, name, {
    byHand: () => rescaled({ ...bare, backdrop, lines, reading }, metres),
  });
}

/** @param {File[]} files */
export function openDropped(files) {
  const instead = state.page === "site" ? () => importAnchors(files, true) : undefined;
  return upload(files).then((sent) => open(sent, {}, files[0].name, { instead }), tell);
}

/** They replace all but the locked ones. @param {File[]} files */
export async function importAnchors(files, quietly = false) {
  const { site } = state;
  if (!site) return false;
  try {
    /** @type {{ anchors: Anchor[], warnings: string[] }} */
    const { anchors, warnings } = await ask("anchors", {
      files: await upload(files),
      site: sketchOf(site, false),
    });
    const locked = site.anchors.filter(
      (own) => own.locked && !anchors.some(({ id }) => id === own.id),
    );
    edit({ anchors: [...locked, ...anchors] }, null, { chosen: null });
    const instead = quietly ? " It was read as neither a plan nor a survey." : "";
    const done = `Imported ${anchors.length} anchors from ${files[0].name}.${instead}`;
    notify([done, ...warnings].join("\n"));
    return true;
  } catch (error) {
    if (!quietly) tell(error);
    return false;
  }
}

async function makeRoom() {
  const options = { room: roomForm.values.room || " " };
  try {
    begin(siteOf(await ask("open", { options }), undefined, options));
    roomForm.complain([]);
  } catch (error) {
    roomForm.complain(problemsOf(error));
  }
}

export function setUpOpening() {
  const { examples, given } = start;
  const tries = examples.map((example) =>
    button(example[0].toUpperCase() + example.slice(1), () => open({ example }, {}, example)),
  );
  fill(
    byId("examples"),
    ...tries,
    given && button(`${given}, afresh`, () => open({ given: true }, {}, given)),
  );
  roomForm.show({ room: "30x20" });
  byId("make-room").onclick = makeRoom;
  byId("room-form").onkeydown = (event) => {
    if (event.key === "Enter") makeRoom();
  };
  byId("pick-plan").onclick = () => pickFiles().then(openDropped);
  byId("pick-anchors").onclick = () => pickFiles().then(importAnchors);
}
