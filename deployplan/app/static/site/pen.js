/** Drawing on the map's canvas, at points in metres and with sizes in pixels. */

import { camera, canvas, toScreen } from "./camera.js";

export const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
export const [INK, BLUE] = ["#1d2733", "#0b5f97"];

/** @typedef {{ fill?: string | CanvasPattern, stroke?: string, width?: number, dash?: number[] }} Look */

/** From metres to pixels. */
export function view() {
  const [x, y] = toScreen([0, 0]);
  return new DOMMatrix([camera.scale, 0, 0, -camera.scale, x, y]);
}

/** In metres. @param {Point[][]} rings @param {boolean} closed */
export function pathOf(rings, closed) {
  const path = new Path2D();
  for (const ring of rings) {
    for (const [k, [x, y]] of ring.entries()) path[k ? "lineTo" : "moveTo"](x, y);
    if (closed) path.closePath();
  }
  return path;
}

/** @param {Path2D} metres */
export function inPixels(metres) {
  const path = new Path2D();
  path.addPath(metres, view());
  return path;
}

/** @param {Path2D} path in pixels @param {Look} look */
export function paint(path, { fill, stroke, width = 1, dash = [] }) {
  pen.setLineDash(dash);
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineJoin: "round" });
  if (fill) pen.fill(path, "evenodd");
  if (stroke) pen.stroke(path);
}

/** @param {Point[]} points @param {Look} look */
export const line = (points, look) => paint(inPixels(pathOf([points], false)), look);

/** @param {Point} at @param {string} outline SVG path data around the origin @param {Look} look */
export function mark(at, outline, look) {
  const path = new Path2D();
  path.addPath(new Path2D(outline), new DOMMatrix([1, 0, 0, 1, ...toScreen(at)]));
  paint(path, look);
}

/** @param {number} r */
export const circle = (r) => `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** @param {Point} at @param {string} text */
export function label(at, text, right = 8, down = -8) {
  const [x, y] = toScreen(at);
  pen.setLineDash([]);
  Object.assign(pen, {
    font: "11.5px system-ui, sans-serif",
    strokeStyle: "#ffffffe0",
    lineWidth: 3.5,
    fillStyle: INK,
  });
  pen.strokeText(text, x + right, y + down);
  pen.fillText(text, x + right, y + down);
}

/** @param {string} colour @param {string} strokes SVG path data on a tile of 8 pixels */
export function hatch(colour, strokes) {
  const tile = new OffscreenCanvas(8, 8);
  const own = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
  own.strokeStyle = colour;
  own.stroke(new Path2D(strokes));
  return /** @type {CanvasPattern} */ (pen.createPattern(tile, "repeat"));
}
