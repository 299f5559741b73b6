/** The map: the source, the heat over it, and the reading over both. */

import { state, watch, watchParts } from "../store.js";
import { camera, canvas, fit } from "./camera.js";
import { extentOf } from "./geometry.js";
import { heatOf } from "./heat.js";
import { drawAnchors, drawChosen, drawResults, drawScaleBar, drawTool } from "./overlays.js";
import { hatch, INK, inPixels, label, paint, pathOf, pen, view } from "./pen.js";

const OUTAGE = hatch("#50180090", "M0 8L8 0M-1 1L1 -1M7 9L9 7");
/** @type {Record<string, import("./pen.js").Look>} In the order in which they are drawn. */
const LOOKS = {
  exclude: { fill: "#f2f3f5e0", stroke: "#8792a0", dash: [2, 3] },
  keep_out: { fill: hatch("#00000028", "M0 4.5H8M4.5 0V8"), stroke: "#566271" },
  zone: { stroke: "#00402d", width: 2, dash: [7, 4] },
  obstacle: { fill: "#87909b", stroke: "#4a535e" },
  wall: { fill: INK, stroke: INK, width: 2 },
  area: { stroke: INK, width: 1.5 },
};

/** @type {Texts} */
const NAMES = { zone: "Zone", exclude: "Zone", keep_out: "Keep-out" };

/** Made once for each object, as the site's parts are never changed in place.
 * @template {object} Key @template Value @param {(key: Key) => Value} make */
function remembered(make) {
  /** @type {WeakMap<Key, Value>} */
  const made = new WeakMap();
  return (/** @type {Key} */ key) =>
    made.get(key) ?? /** @type {Value} */ (made.set(key, make(key)).get(key));
}

const shapePath = remembered((/** @type {Shape} */ shape) => pathOf(shape.rings, shape.closed));
const heat = remembered(heatOf);
const picture = remembered((/** @type {{ image: string }} */ { image }) =>
  Object.assign(new Image(), { src: image, onload: redraw }),
);
const linesPath = remembered((/** @type {number[]} */ lines) => {
  const path = new Path2D();
  for (let k = 0; k < lines.length; k += 4) {
    path.moveTo(lines[k], lines[k + 1]);
    path.lineTo(lines[k + 2], lines[k + 3]);
  }
  return path;
});

/** @param {Underlay} underlay @param {number} alpha */
function drawSource({ backdrop, lines }, alpha) {
  pen.save();
  Object.assign(pen, { globalAlpha: alpha, globalCompositeOperation: "multiply" });
  paint(inPixels(linesPath(lines)), { stroke: INK, width: 0.7 });
  if (backdrop && picture(backdrop).naturalWidth) {
    const [west, east, south, north] = backdrop.extent;
    const corner = view().transformPoint({ x: west, y: north });
    pen.drawImage(
      picture(backdrop),
      corner.x,
      corner.y,
      (east - west) * camera.scale,
      (north - south) * camera.scale,
    );
  }
  pen.restore();
}

/** @param {Estimate} estimate */
function drawHeat(estimate) {
  const [[colours, outage], [west, east, south, north]] = [heat(estimate), estimate.extent];
  const layer = new OffscreenCanvas(canvas.clientWidth, canvas.clientHeight);
  const own = /** @type {OffscreenCanvasRenderingContext2D} */ (layer.getContext("2d"));
  own.imageSmoothingEnabled = false;
  own.setTransform(view());
  own.drawImage(outage, west, south, east - west, north - south);
  own.resetTransform();
  Object.assign(own, { globalCompositeOperation: "source-in", fillStyle: OUTAGE });
  own.fillRect(0, 0, layer.width, layer.height);
  own.setTransform(view());
  own.globalCompositeOperation = "destination-over";
  own.drawImage(colours, west, south, east - west, north - south);
  pen.drawImage(layer, 0, 0);
}

/** @param {Site} site */
function drawSite(site) {
  const floor = new Path2D();
  for (const shape of site.shapes)
    if (shape.kind === "area") floor.addPath(shapePath(shape), view());
  paint(floor, { fill: "#fff" });
  pen.save();
  pen.clip(floor, "evenodd");
  if (state.estimate?.cells) drawHeat(state.estimate);
  pen.restore();
  drawSource(site, 0.45);
  for (const [kind, look] of Object.entries(LOOKS)) {
    for (const shape of site.shapes.filter((own) => own.kind === kind)) {
      const low = shape.properties.height ? { fill: "#cfc6b4", stroke: "#7d725a" } : {};
      const filled = shape.closed
        ? { width: kind === "wall" ? 0.5 : look.width }
        : { fill: undefined };
      paint(inPixels(shapePath(shape)), { ...look, ...low, ...filled });
      const [west, , , north] = extentOf(shape.rings[0]);
      const name = kind in NAMES && String(shape.properties.name ?? NAMES[kind]).slice(0, 30);
      if (name) label([west, north], kind === "exclude" ? `${name} (not served)` : name, 5, 14);
    }
  }
  drawResults(site);
  const chosen = site.shapes[state.chosen?.shape ?? -1];
  if (chosen) drawChosen(chosen);
  drawAnchors(site);
  drawScaleBar();
}

let waiting = false;

function draw() {
  waiting = false;
  if (!canvas.clientWidth) return;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  if (state.sheet) drawSource(state.sheet, 1);
  else if (state.site) drawSite(state.site);
  drawTool(state.sheet ? "scale" : state.tool);
}

function redraw() {
  if (!waiting) requestAnimationFrame(draw);
  waiting = true;
}

export function fitAll() {
  const { backdrop, lines = [] } = state.sheet ?? state.site ?? {};
  const corners = state.sheet
    ? []
    : (state.site?.shapes.flatMap((shape) => shape.rings.flat()) ?? []);
  for (let k = 0; state.sheet && k < lines.length; k += 2) corners.push([lines[k], lines[k + 1]]);
  fit(backdrop?.extent ?? extentOf(corners));
}

export function setUpMap() {
  camera.onMove = redraw;
  new ResizeObserver(redraw).observe(canvas);
  watch(["site", "sheet", "estimate", "verdict", "chosen", "corners", "cursor", "probe"], redraw);
  watchParts(
    () => [state.page, state.sheet, state.site?.frame, state.site?.reading.factor],
    fitAll,
  );
}
