/** Where the map looks, and how closely. */

import { byId } from "../dom.js";

const MARGIN = 34;

export const canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
/** The middle of the view in metres, and pixels to the metre. */
export const camera = { x: 0, y: 0, scale: 10, onMove: () => {} };

/** @param {Point} at @returns {Point} */
export const toScreen = ([x, y]) => [
  canvas.clientWidth / 2 + (x - camera.x) * camera.scale,
  canvas.clientHeight / 2 - (y - camera.y) * camera.scale,
];

/** @param {Point} pixel @returns {Point} */
export const toFloor = ([x, y]) => [
  camera.x + (x - canvas.clientWidth / 2) / camera.scale,
  camera.y - (y - canvas.clientHeight / 2) / camera.scale,
];

/** @param {number} x @param {number} y */
export function lookAt(x, y, scale = camera.scale) {
  Object.assign(camera, { x, y, scale });
  canvas.dataset.view = JSON.stringify([x, y, scale]);
  camera.onMove();
}

/** @param {number[]} extent */
export function fit([west, east, south, north]) {
  const across = (canvas.clientWidth - 2 * MARGIN) / (east - west);
  const scale = Math.min(across, (canvas.clientHeight - 2 * MARGIN) / (north - south));
  if (scale > 0 && Number.isFinite(scale)) lookAt((west + east) / 2, (south + north) / 2, scale);
}

/** @param {number} factor @param {Point} [about] the point that stays where it is */
export function zoom(factor, about = [camera.x, camera.y]) {
  const scale = Math.min(Math.max(camera.scale * factor, 0.002), 5000);
  const kept = camera.scale / scale;
  lookAt(about[0] + (camera.x - about[0]) * kept, about[1] + (camera.y - about[1]) * kept, scale);
}
