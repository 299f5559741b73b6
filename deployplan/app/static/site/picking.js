/** What is under the pointer, and where a new point snaps to. */

import { state } from "../store.js";
import { camera } from "./camera.js";
import { contains, distance, nearestOn, rounded, roundStep, segmentsOf } from "./geometry.js";

const PIXELS = 9;

export const reach = () => PIXELS / camera.scale;

/** @param {Point} at @returns {Point} */
export function onGrid(at) {
  const step = roundStep(1.5 / camera.scale);
  return [rounded(Math.round(at[0] / step) * step), rounded(Math.round(at[1] / step) * step)];
}

/** The nearest of these, if it is within reach. @param {Point} at @param {Point[]} points */
function nearest(at, points) {
  let [best, least] = [-1, reach()];
  points.forEach((point, index) => {
    if (distance(at, point) <= least) [best, least] = [index, distance(at, point)];
  });
  return best;
}

/**
 * To a corner; or else square with the point before, and onto an edge; or else to a round number.
 * @param {Point} at @param {Point[]} before @param {number} [moving] a shape to leave out
 * @returns {Point}
 */
export function snapped(at, before, moving = -1) {
  const shapes = (state.site?.shapes ?? []).filter((_, index) => index !== moving);
  const corners = [...shapes.flatMap((shape) => shape.rings.flat()), ...before];
  const corner = corners[nearest(at, corners)];
  if (corner) return corner;
  const [x, y] = onGrid(at);
  /** @param {0 | 1} axis */
  const level = (axis) =>
    before.findLast((point) => Math.abs(point[axis] - at[axis]) < reach())?.[axis];
  /** @type {Point} */
  const square = [level(0) ?? x, level(1) ?? y];
  const feet = shapes.flatMap(segmentsOf).map((segment) => nearestOn(square, segment));
  return feet[nearest(square, feet)] ?? square;
}

/** Anchors first, then edges, then the inside of all but the outline.
 * @param {Point} at @returns {Chosen} */
export function chosenAt(at) {
  const { anchors = [], shapes = [] } = state.site ?? {};
  const anchor = nearest(
    at,
    anchors.map(({ x, y }) => [x, y]),
  );
  if (anchor >= 0) return { anchor };
  const visible = (/** @type {Shape} */ own) => own.kind !== "beyond";
  const edged = shapes.findLastIndex(
    (own) =>
      visible(own) &&
      nearest(
        at,
        segmentsOf(own).map((s) => nearestOn(at, s)),
      ) >= 0,
  );
  const shape =
    edged >= 0
      ? edged
      : shapes.findLastIndex((own) => visible(own) && own.kind !== "area" && contains(own, at));
  return shape >= 0 ? { shape } : null;
}

/** @param {Shape} shape @param {Point} at */
export function cornerAt(shape, at) {
  const corners = shape.rings.flat();
  return corners[nearest(at, corners)];
}
