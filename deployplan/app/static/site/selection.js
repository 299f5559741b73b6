/** The chosen shape's properties, and the list from which the keyboard can choose one. */

import { button, byId, el, fill, hint } from "../dom.js";
import { Form, field } from "../forms.js";
import { history, start, state, update, watch, watchParts } from "../store.js";
import { canvas } from "./camera.js";
import { changeShape, remove } from "./changes.js";
import { distance, inWords, segmentsOf } from "./geometry.js";

const MOST_LISTED = 100;
/** @type {Texts} */
const NAMES = {
  area: "Outline",
  wall: "Wall",
  obstacle: "Obstacle",
  zone: "Zone",
  exclude: "Excluded floor",
  keep_out: "Keep-out",
};
const MATERIAL = field(
  "material",
  "Links cross it only with a radio that has an obstruction delay.",
  { choices: start.forms.materials },
);
const BARRIER = [
  field("height", "Links pass over it.", { default: "full height", example: "1.8 m" }),
  MATERIAL,
  field("thickness", "Of the material.", { example: "20 cm" }),
];
const [NAME, TARGET] = [
  field("name", "In reports."),
  start.forms.site.filter(({ name }) => ["accuracy", "max_outage"].includes(name)),
];
/** @type {Record<string, Field[]>} */
const FIELDS = {
  area: [MATERIAL],
  wall: BARRIER,
  obstacle: BARRIER,
  zone: [NAME, ...TARGET],
  exclude: [NAME],
  keep_out: [],
};

/** @type {Form | null} */
let form = null;

/** @param {Shape} shape */
const titleOf = (shape) =>
  `${NAMES[shape.kind]}, ${inWords(segmentsOf(shape).reduce((sum, [a, b]) => sum + distance(a, b), 0))} ${shape.closed ? "around" : "long"}`;

const chosenShape = () => state.site?.shapes[state.chosen?.shape ?? -1];

/** @param {Partial<Shape>} changes @param {unknown} [gesture] */
function change(changes, gesture = null) {
  const [shape, index] = [chosenShape(), state.chosen?.shape];
  if (shape && index !== undefined) changeShape(index, { ...shape, ...changes }, gesture);
}

/** A zone either has a target of its own, or needs no service. @param {Shape} shape */
function exclusionSwitch({ kind, properties: { name = "Zone" } }) {
  const accuracy = state.site?.settings.accuracy ?? "30 cm";
  const onchange = () =>
    change(
      kind === "zone"
        ? { kind: "exclude", properties: { name } }
        : { kind: "zone", properties: { name, accuracy } },
    );
  return el(
    "label",
    {},
    el("input", { type: "checkbox", checked: kind === "exclude", onchange }),
    " Needs no service",
  );
}

function drawProperties() {
  const shape = chosenShape();
  form = null;
  if (!shape) return fill(byId("selection"));
  const place = el("div", { id: "shape" });
  form = new Form(place, FIELDS[shape.kind], (properties, name) => {
    // Its own figures would outrank a new material's.
    const { delay: _, loss_db: __, ...plain } = properties;
    change(
      { properties: name === "material" ? plain : properties },
      `${state.chosen?.shape} ${name}`,
    );
  });
  form.show(
    Object.fromEntries(
      Object.entries(shape.properties).map(([name, value]) => [name, String(value)]),
    ),
  );
  const zone = ["zone", "exclude"].includes(shape.kind) && exclusionSwitch(shape);
  const actions = el(
    "div",
    { className: "row" },
    button("Delete", () => remove(state.chosen)),
    zone,
  );
  fill(byId("selection"), el("h3", {}, NAMES[shape.kind]), place, actions);
}

function drawList() {
  const shapes = [...(state.site?.shapes.entries() ?? [])].filter(([, { kind }]) => kind in NAMES);
  const buttons = shapes.slice(-MOST_LISTED).map(([shape, own]) =>
    button(titleOf(own), () => {
      update({ chosen: { shape }, tool: "select" });
      canvas.focus();
    }),
  );
  fill(
    byId("shape-list"),
    ...buttons,
    shapes.length > MOST_LISTED && hint(`The last ${MOST_LISTED} of ${shapes.length}.`),
  );
}

export function setUpSelection() {
  watchParts(() => [state.chosen, chosenShape()?.kind, history.future.length], drawProperties);
  watchParts(() => [state.dragging || state.site?.shapes], drawList);
  watch(["problems"], () =>
    form?.complain(
      state.problems.filter(({ message }) => /^feature \d/i.test(message)),
      false,
    ),
  );
}
