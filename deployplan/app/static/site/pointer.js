/** The mouse and the keyboard on the map. */

import { byId } from "../dom.js";
import { redo, state, undo, update } from "../store.js";
import { camera, canvas, lookAt, toFloor, toScreen, zoom } from "./camera.js";
import { changeAnchor, changeShape, remove, shifted } from "./changes.js";
import { distance, mapped, rectangle, rounded, roundStep } from "./geometry.js";
import { fitAll } from "./map.js";
import { chosenAt, cornerAt, onGrid, snapped } from "./picking.js";
import { aimed, choose, click, currentTool, finish, TOOLS } from "./tools.js";

/** Pixels that a press must move to be a drag. */
const DRAG = 4;
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** @typedef {{ move: (at: Point, free: boolean) => void, end?: () => void }} Drag */

/** @param {MouseEvent} event @returns {Point} */
function pixelOf(event) {
  const box = canvas.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** @param {Point} from @returns {Drag} */
const pan = (from) => ({
  move: (at) => lookAt(camera.x + from[0] - at[0], camera.y + from[1] - at[1]),
});

/** A shape moves only once it is chosen, so that a plan is not spoilt by panning.
 * @param {Point} from @returns {Drag} */
function dragOfSelection(from) {
  const [{ site, chosen }, under, gesture] = [state, chosenAt(from), {}];
  if (site && under?.anchor !== undefined) {
    const { x, y, locked } = site.anchors[under.anchor];
    update({ chosen: under });
    if (locked) return pan(from);
    return {
      move(at) {
        const to = onGrid([x + at[0] - from[0], y + at[1] - from[1]]);
        changeAnchor(under.anchor, { x: to[0], y: to[1] }, gesture);
      },
    };
  }
  if (!site || chosen?.shape === undefined) return pan(from);
  const shape = site.shapes[chosen.shape];
  const corner = cornerAt(shape, from);
  if (!corner && under?.shape !== chosen.shape) return pan(from);
  const others = shape.rings.flat().filter((own) => distance(own, corner ?? from) > 0);
  return {
    move(at, free) {
      const index = state.chosen?.shape ?? chosen.shape;
      const to = corner && (free ? at : snapped(at, others, index));
      const moved = to
        ? mapped(shape, (own) => (distance(own, corner) ? own : to))
        : shifted(shape, ...onGrid([at[0] - from[0], at[1] - from[1]]));
      changeShape(index, moved, gesture);
    },
  };
}

/** @param {PointerEvent} event @param {Point} from @returns {Drag} */
function dragFrom(event, from) {
  const tool = currentTool();
  if (event.button !== 0 || state.corners.length || tool === "scale") return pan(from);
  if (tool === "select" || tool === "anchor") return dragOfSelection(from);
  const first = aimed(from, event.altKey);
  return {
    move(at, free) {
      const to = free ? at : snapped(at, tool === "wall" ? [first] : []);
      update({
        corners: tool === "wall" ? [first, to] : [...rectangle(first, to), first],
        cursor: null,
      });
    },
    end: () => finish(state.corners.slice(0, 4)),
  };
}

function setUpMouse() {
  /** @type {{ event: PointerEvent, pixel: Point, drag: Drag | null } | null} */
  let press = null;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    press = { event, pixel: pixelOf(event), drag: null };
  };
  canvas.onpointermove = (event) => {
    const pixel = pixelOf(event);
    if (press && !press.drag && distance(pixel, press.pixel) > DRAG) {
      update({ dragging: true, cursor: null });
      press.drag = dragFrom(press.event, toFloor(press.pixel));
    }
    if (press?.drag) press.drag.move(toFloor(pixel), event.altKey);
    else update({ cursor: aimed(toFloor(pixel), event.altKey) });
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    if (press?.drag) press.drag.end?.();
    else if (press && event.button === 0) click(aimed(toFloor(pixelOf(event)), event.altKey));
    press = null;
    update({ dragging: false });
  };
  canvas.onpointerleave = () => update({ cursor: null });
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom(
      1.2 ** Math.min(Math.max(-event.deltaY / (event.deltaMode ? 3 : 100), -2), 2),
      toFloor(pixelOf(event)),
    );
  };
}

/** Moves what is chosen, or else the cursor. @param {Point} way @param {boolean} far */
function step(way, far) {
  const size = roundStep((far ? 40 : 4) / camera.scale);
  const [dx, dy] = [way[0] * size, way[1] * size];
  const { site, chosen } = state;
  if (site && chosen && currentTool() === "select") {
    if (chosen.anchor === undefined)
      return changeShape(chosen.shape, shifted(site.shapes[chosen.shape], dx, dy), chosen);
    const { x, y, locked } = site.anchors[chosen.anchor];
    return locked
      ? undefined
      : changeAnchor(chosen.anchor, { x: rounded(x + dx), y: rounded(y + dy) }, chosen);
  }
  const [x, y] = state.cursor ?? onGrid([camera.x, camera.y]);
  /** @type {Point} */
  const cursor = [rounded(x + dx), rounded(y + dy)];
  const [left, top] = toScreen(cursor);
  if (left < 0 || top < 0 || left > canvas.clientWidth || top > canvas.clientHeight)
    lookAt(...cursor);
  update({ cursor });
}

/** @param {KeyboardEvent} event */
function onMapKey(event) {
  const { key } = event;
  const tool = Object.keys(TOOLS).find((name) => TOOLS[name].key === key.toLowerCase());
  if (event.ctrlKey || event.metaKey) return;
  if (key in ARROWS) step(ARROWS[key], event.shiftKey);
  else if (key === "Enter" || key === " ")
    click(aimed(state.cursor ?? state.corners.at(-1) ?? [camera.x, camera.y], event.altKey));
  else if (key === "Escape")
    update(state.corners.length ? { corners: [] } : { chosen: null, tool: "select" });
  else if (key === "Delete" || key === "Backspace") {
    if (state.corners.length) update({ corners: state.corners.slice(0, -1) });
    else remove(state.chosen);
  } else if (key === "+" || key === "=" || key === "-") zoom(key === "-" ? 1 / 1.4 : 1.4);
  else if (key === "0") fitAll();
  else if (tool) choose(tool);
  else return;
  event.preventDefault();
}

/** @param {KeyboardEvent} event */
function onShortcut(event) {
  if (!(event.ctrlKey || event.metaKey) || state.page !== "site" || state.sheet) return;
  const key = event.key.toLowerCase();
  if (key === "s") byId("save").click();
  else if (key === "y" || (key === "z" && event.shiftKey)) redo();
  else if (key === "z") undo();
  else return;
  event.preventDefault();
}

export function setUpPointer() {
  setUpMouse();
  canvas.onkeydown = onMapKey;
  document.onkeydown = onShortcut;
  byId("zoom-in").onclick = () => zoom(1.4);
  byId("zoom-out").onclick = () => zoom(1 / 1.4);
  byId("zoom-fit").onclick = fitAll;
}
