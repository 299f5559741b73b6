/** The edits that several tools and panels share. */

import { edit, state } from "../store.js";
import { mapped, rounded } from "./geometry.js";

/** @param {number} index @param {Partial<Anchor>} changes @param {unknown} [gesture] */
export function changeAnchor(index, changes, gesture = null) {
  const anchors = state.site?.anchors ?? [];
  edit({ anchors: anchors.with(index, { ...anchors[index], ...changes }) }, gesture);
}

/** @param {Point} at */
export function addAnchor([x, y]) {
  const anchors = state.site?.anchors ?? [];
  const ids = new Set(anchors.map(({ id }) => id));
  let number = anchors.length + 1;
  while (ids.has(`A${number}`)) number += 1;
  const added = { id: `A${number}`, x, y, z: null, locked: false };
  edit({ anchors: [...anchors, added] }, null, { chosen: { anchor: anchors.length } });
}

/** @param {number} index @param {Shape} shape @param {unknown} [gesture] */
export function changeShape(index, shape, gesture = null) {
  const shapes = (state.site?.shapes ?? []).with(index, shape);
  const kept = shape.kind === "area" ? withoutOuterWalls(shapes) : shapes;
  edit(
    { shapes: kept },
    gesture,
    kept.length < shapes.length ? { chosen: { shape: kept.indexOf(shape) } } : {},
  );
}

/** What lay beyond an outline, for links to cross, is not true of a changed one. @param {Shape[]} shapes */
const withoutOuterWalls = (shapes) => shapes.filter(({ kind }) => kind !== "beyond");

/** A new outline replaces the old. @param {string} kind @param {Point[]} ring */
export function addShape(kind, ring) {
  const { shapes = [], settings = {} } = state.site ?? {};
  const others =
    kind === "area" ? withoutOuterWalls(shapes).filter((own) => own.kind !== kind) : shapes;
  const zones = shapes.filter((own) => own.kind === "zone").length;
  /** @type {Texts} */
  const properties =
    kind === "zone" ? { name: `Zone ${zones + 1}`, accuracy: settings.accuracy ?? "30 cm" } : {};
  const shape = { kind, closed: kind !== "wall", rings: [ring], properties, drawn: true };
  edit({ shapes: [...others, shape] }, null, { chosen: { shape: others.length }, corners: [] });
}

/** @param {Chosen} chosen */
export function remove(chosen) {
  if (!chosen || !state.site) return;
  const { anchors, shapes } = state.site;
  if (chosen.anchor !== undefined) {
    edit({ anchors: anchors.toSpliced(chosen.anchor, 1) }, null, { chosen: null });
  } else {
    const left = shapes.toSpliced(chosen.shape, 1);
    edit({ shapes: shapes[chosen.shape].kind === "area" ? withoutOuterWalls(left) : left }, null, {
      chosen: null,
    });
  }
}

/** @param {Shape} shape @param {number} dx @param {number} dy */
export const shifted = (shape, dx, dy) =>
  mapped(shape, ([x, y]) => [x + rounded(dx), y + rounded(dy)]);

/** Heights stay as they are. @param {Site} site @param {number} factor @returns {Site} */
export function rescaled(site, factor) {
  const times = (/** @type {number} */ metres) => Math.round(metres * factor * 1e6) / 1e6;
  return {
    ...site,
    shapes: site.shapes.map((shape) => mapped(shape, ([x, y]) => [times(x), times(y)])),
    anchors: site.anchors.map((own) => ({
      ...own,
      x: rounded(times(own.x)),
      y: rounded(times(own.y)),
    })),
    backdrop: site.backdrop && { ...site.backdrop, extent: site.backdrop.extent.map(times) },
    lines: site.lines.map(times),
    reading: { ...site.reading, factor: site.reading.factor * factor },
  };
}

/** What the server needs of a site. @param {Site} site */
export function sketchOf(
  { name, frame, shapes, anchors, settings, draft, backdrop },
  whole = true,
) {
  return { name, frame, shapes, anchors, settings, draft, backdrop: whole ? backdrop : null };
}
