/** How the plan is read: each layer's role and material, and the other options. */

import { button, byId, el, hint, notify, refill, select } from "../dom.js";
import { Form } from "../forms.js";
import { ask, problemsOf } from "../server.js";
import { edit, start, state, watchParts } from "../store.js";
import { rescaled } from "./changes.js";
import { siteOf } from "./opening.js";

/** @type {Texts} The option that gives a layer each role. */
const OPTIONS = { wall: "walls", obstacle: "obstacles", outline: "outline", ignored: "ignore" };
const BARRIERS = ["wall", "obstacle", "outline"];
const MOST_LAYERS = 200;

const optionsPlace = el("div", { id: "reading-form" });
const form = new Form(optionsPlace, start.forms.reading, () => {}, []);

/** Commas part the names in an option, and any character may stand for one. @param {string} name */
const patternOf = (name) => name.replaceAll(",", "?");

/** @param {string | undefined} option */
const itemsOf = (option) => (option ?? "").split(",").filter(Boolean);

/** @returns {[string, string][]} */
const materialChoices = () => [
  ["", "default"],
  ...start.forms.materials.map((name) => /** @type {[string, string]} */ ([name, name])),
];

let queue = Promise.resolve();

/** Each change builds on the reading before it. @param {(reading: Reading) => Texts} change */
function readAgain(change) {
  queue = queue.then(() => (state.site ? read(change(state.site.reading)) : undefined));
}

/** What the user drew, the anchors and the settings stay. @param {Texts} options */
async function read(options) {
  const { files, factor } = state.site?.reading ?? { factor: 1 };
  notify("Reading the plan again…");
  try {
    /** @type {Opened} */
    const opened = await ask("open", { files, options });
    const { site } = state;
    notify("");
    if (opened.sheet)
      return form.complain([{ message: "This plan needs its scale.", field: "scale" }]);
    if (!site || site.reading.files !== files) return;
    const { shapes, reading, lines, backdrop, frame } = rescaled(
      siteOf(opened, files, options),
      factor,
    );
    const drawn = site.shapes.filter((shape) => shape.drawn);
    const kept = drawn.some(({ kind }) => kind === "area")
      ? shapes.filter(({ kind }) => !["area", "beyond"].includes(kind))
      : shapes;
    const same = JSON.stringify(frame) === JSON.stringify(site.frame);
    edit(
      { shapes: [...kept, ...drawn], reading, lines, backdrop, frame: same ? site.frame : frame },
      null,
      { chosen: null },
    );
  } catch (error) {
    notify("");
    draw();
    form.complain(problemsOf(error));
  }
}

/** @param {Reading} reading @param {Layer} layer @param {string} role */
function withRole({ options, layers }, layer, role) {
  const [changed, own] = [{ ...options }, patternOf(layer.name)];
  for (const [each, option] of Object.entries(OPTIONS)) {
    const now =
      each === "ignored"
        ? itemsOf(options.ignore)
        : layers.filter((l) => l.role === each).map((l) => patternOf(l.name));
    const others = now.filter((name) => name !== own);
    if (each === role) changed[option] = [...others, own].join(",");
    else if (options[option] && now.includes(own)) changed[option] = others.join(",");
  }
  if (!BARRIERS.includes(role)) changed.materials = otherMaterials(options, own).join(",");
  return changed;
}

/** @param {Texts} options @param {string} pattern */
const otherMaterials = (options, pattern) =>
  itemsOf(options.materials).filter((item) => !item.startsWith(`${pattern}=`));

/** @param {Reading} reading @param {Layer} layer */
function layerRow(reading, layer) {
  const [{ options }, own] = [reading, patternOf(layer.name)];
  const roles = Object.keys(OPTIONS).map((role) => /** @type {[string, string]} */ ([role, role]));
  const material = itemsOf(options.materials)
    .find((item) => item.startsWith(`${own}=`))
    ?.slice(own.length + 1);
  /** @param {string} name */
  const giveMaterial = (name) =>
    readAgain(({ options: now }) => ({
      ...now,
      materials: [...otherMaterials(now, own), ...(name ? [`${own}=${name}`] : [])].join(","),
    }));
  return el(
    "tr",
    {},
    el("td", { className: "words" }, `${layer.name} (${layer.count})`),
    el(
      "td",
      {},
      select(roles, layer.role, `Role of ${layer.name}`, (role) =>
        readAgain((now) => withRole(now, layer, role)),
      ),
    ),
    el(
      "td",
      {},
      BARRIERS.includes(layer.role) &&
        select(materialChoices(), material ?? "", `Material of ${layer.name}`, giveMaterial),
    ),
  );
}

function draw() {
  const reading = state.site?.reading;
  byId("reading").hidden = !reading?.files || Boolean(reading.files.example);
  if (!reading) return;
  if (reading.layers.length) byId("reading").setAttribute("open", "");
  form.show(reading.options);
  form.complain([]);
  const head = el("tr", {}, ...["Layer", "Role", "Material"].map((text) => el("th", {}, text)));
  const rows = reading.layers.slice(0, MOST_LAYERS).map((layer) => layerRow(reading, layer));
  refill(
    byId("reading-body"),
    rows.length > 0 && el("table", {}, head, ...rows),
    hint(
      "A new reading replaces the shapes that came from the file, and keeps those that you drew.",
    ),
    optionsPlace,
    el(
      "p",
      {},
      button("Read again", () => readAgain(() => form.values)),
    ),
  );
}

export const setUpReading = () => watchParts(() => [state.site?.reading], draw);
