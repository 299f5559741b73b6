/** What is drawn over the plan: anchors, results, the selection and the tool at work. */

import { state } from "../store.js";
import { camera, canvas, toFloor } from "./camera.js";
import { distance, inWords, roundStep, segmentsOf } from "./geometry.js";
import { BLUE, circle, INK, inPixels, label, line, mark, paint, pathOf } from "./pen.js";

const MOST_LABELS = 80;
const [TRIANGLE, SQUARE, HANDLE] = [
  "M0 -8L7.5 5.5H-7.5Z",
  "M-6 -6H6V6H-6Z",
  "M-3.5 -3.5H3.5V3.5H-3.5Z",
];
const [CROSS, PLUS] = ["M-4 -4L4 4M4 -4L-4 4", "M-8 0H8M0 -8V8"];

/** @param {Site} site */
export function drawResults(site) {
  const where = new Map(site.anchors.map(({ id, x, y }) => [id, /** @type {Point} */ ([x, y])]));
  const ends = (/** @type {string[]} */ ...ids) =>
    ids.map((id) => where.get(id)).filter((at) => at !== undefined);
  const {
    gap = [],
    clockLinks = [],
    cuts = [],
    places = [],
    suspects = [],
  } = state.verdict?.marks ?? {};
  paint(inPixels(pathOf(gap, true)), { stroke: "#5c0030", width: 2 });
  if (gap.length) label(gap[0][0], "Largest gap");
  for (const pair of clockLinks) line(ends(...pair), { stroke: "#1b1b6f99" });
  for (const at of ends(...cuts)) mark(at, circle(12), { fill: "#fff", stroke: INK });
  for (const { at, missed } of places) {
    mark(
      at,
      missed ? CROSS : circle(3.5),
      missed ? { stroke: "#7a2800", width: 2.5 } : { fill: "#fff", stroke: INK },
    );
  }
  for (const { id, at } of suspects) {
    line([...ends(id), at], { stroke: INK, width: 2 });
    mark(at, circle(13), { stroke: INK, width: 2, dash: [4, 3] });
    label(at, `Suspect: ${id}`, 14, 20);
  }
  const { probe } = state;
  for (const { id, obstructed } of probe?.links ?? []) {
    if (probe)
      line([probe.at, ...ends(id)], {
        stroke: obstructed ? "#7a2800" : INK,
        width: 1.2,
        dash: obstructed ? [5, 4] : [],
      });
  }
}

/** @param {Site} site */
export function drawAnchors({ anchors }) {
  anchors.forEach(({ id, x, y, locked }, index) => {
    const chosen = state.chosen?.anchor === index;
    if (chosen) mark([x, y], circle(13), { fill: "#ffffffa0", stroke: BLUE, width: 2 });
    mark([x, y], locked ? SQUARE : TRIANGLE, {
      fill: locked ? "#fff" : "#ffe100",
      stroke: INK,
      width: 1.3,
    });
    if (chosen || anchors.length <= MOST_LABELS) label([x, y], id.slice(0, 16));
  });
}

/** @param {Segment[]} segments */
function drawLengths(segments) {
  for (const [a, b] of segments.length <= MOST_LABELS ? segments : []) {
    const metres = distance(a, b);
    if (metres * camera.scale > 40)
      label([(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], inWords(metres), 4, -5);
  }
}

/** @param {Shape} shape */
export function drawChosen(shape) {
  paint(inPixels(pathOf(shape.rings, shape.closed)), { stroke: BLUE, width: 3 });
  for (const corner of shape.rings.flat().slice(0, 2000))
    mark(corner, HANDLE, { fill: "#fff", stroke: BLUE, width: 1.5 });
  drawLengths(segmentsOf(shape));
}

/** @param {string} tool */
export function drawTool(tool) {
  const { corners, cursor } = state;
  const points =
    cursor && !(tool === "scale" && corners.length === 2) ? [...corners, cursor] : corners;
  line(points, { stroke: BLUE, width: 2.5 });
  for (const corner of corners) mark(corner, HANDLE, { fill: "#fff", stroke: BLUE, width: 1.5 });
  if (cursor) mark(cursor, PLUS, { stroke: INK, width: 1.5 });
  if (!state.sheet) drawLengths(segmentsOf({ rings: [points], closed: false }));
}

export function drawScaleBar() {
  const [[x, y], metres] = [toFloor([14, canvas.clientHeight - 14]), roundStep(60 / camera.scale)];
  line(
    [
      [x, y],
      [x + metres, y],
    ],
    { stroke: INK, width: 2 },
  );
  label([x, y], metres < 1 ? inWords(metres) : `${metres} m`, 0, -6);
}
