/** The tools, and what a click does with each. */

import { button, buttonById, byId, fill } from "../dom.js";
import { history, redo, state, undo, update, watch } from "../store.js";
import { canvas } from "./camera.js";
import { addAnchor, addShape } from "./changes.js";
import { distance } from "./geometry.js";
import { chosenAt, onGrid, reach, snapped } from "./picking.js";

const CORNERS =
  "Drag a rectangle, or click each corner and then the first again. Alt turns snapping off; Esc cancels.";

/** @type {Record<string, { label: string, key: string, hint: string }>} Shapes go by their kind. */
export const TOOLS = {
  select: {
    label: "Select",
    key: "v",
    hint: "Drag an anchor; click a shape to move it or its corners. Drag to pan, scroll to zoom.",
  },
  anchor: { label: "Anchor", key: "a", hint: "Click to add an anchor." },
  wall: {
    label: "Wall",
    key: "w",
    hint: "Click along the wall, and twice at its end. Alt turns snapping off; Esc cancels.",
  },
  obstacle: { label: "Obstacle", key: "o", hint: CORNERS },
  area: { label: "Outline", key: "l", hint: `It replaces the outline. ${CORNERS}` },
  zone: { label: "Zone", key: "z", hint: `Floor with its own target, or none. ${CORNERS}` },
  keep_out: { label: "Keep-out", key: "k", hint: `No anchor is placed there. ${CORNERS}` },
  scale: {
    label: "Scale",
    key: "s",
    hint: "Click two points whose distance you know, and type it.",
  },
};

/** @param {string} tool */
export const choose = (tool) =>
  update({ tool, corners: [], chosen: tool === "select" ? state.chosen : null });

export const currentTool = () => (state.sheet ? "scale" : state.tool);

/** Where a click here would land. @param {Point} at @param {boolean} free @returns {Point} */
export function aimed(at, free) {
  const tool = currentTool();
  if (free || state.sheet || tool === "select") return at;
  // An anchor exactly on a wall would have to guess its side.
  return tool === "anchor" ? onGrid(at) : snapped(at, state.corners);
}

/** @param {Point} at */
export function click(at) {
  const [tool, { corners }] = [currentTool(), state];
  const near = (/** @type {Point | undefined} */ corner) =>
    corner && distance(corner, at) < reach() / 2;
  if (tool === "select") update({ chosen: chosenAt(at) });
  else if (tool === "anchor") addAnchor(at);
  else if (tool === "scale")
    update({ corners: corners.length === 1 && !near(corners[0]) ? [corners[0], at] : [at] });
  else if (near(corners.at(-1))) finish(corners);
  else if (corners.length > 2 && near(corners[0]))
    finish(tool === "wall" ? [...corners, corners[0]] : corners);
  else update({ corners: [...corners, at] });
}

/** @param {Point[]} corners */
export function finish(corners) {
  if (corners.length >= (state.tool === "wall" ? 2 : 3)) addShape(state.tool, corners);
}

export function setUpTools() {
  const buttons = Object.entries(TOOLS).map(([tool, { label, key }]) => {
    const own = button(label, () => choose(tool));
    return Object.assign(own, { id: `tool-${tool}`, title: `Key: ${key.toUpperCase()}` });
  });
  fill(byId("tools"), ...buttons);
  byId("undo").onclick = undo;
  byId("redo").onclick = redo;
  watch(["tool", "sheet"], () => {
    for (const own of buttons) own.ariaPressed = String(own.id === `tool-${state.tool}`);
    byId("tool-hint").textContent = TOOLS[currentTool()].hint;
    canvas.classList.toggle("selecting", currentTool() === "select");
  });
  watch(["site"], () => {
    buttonById("undo").disabled = !history.past.length;
    buttonById("redo").disabled = !history.future.length;
  });
}
