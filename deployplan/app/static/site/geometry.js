/** Plane geometry, in metres. */

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** To a millimetre. @param {number} metres */
export const rounded = (metres) => Math.round(metres * 1000) / 1000;

/** @param {number} metres */
export const inWords = (metres) =>
  metres < 1 ? `${Math.round(metres * 100)} cm` : `${metres.toFixed(2)} m`;

/** @param {{ rings: Point[][], closed: boolean }} shape @returns {Segment[]} */
export function segmentsOf({ rings, closed }) {
  return rings.flatMap((ring) =>
    ring
      .slice(closed ? 0 : 1)
      .map((end, k) => /** @type {Segment} */ ([ring.at(closed ? k - 1 : k), end])),
  );
}

/** @param {Point} at @param {Segment} segment @returns {Point} */
export function nearestOn(at, [a, b]) {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const share = ((at[0] - a[0]) * dx + (at[1] - a[1]) * dy) / (dx * dx + dy * dy || 1);
  const along = Math.min(Math.max(share, 0), 1);
  return [a[0] + along * dx, a[1] + along * dy];
}

/** @param {Shape} shape @param {Point} at */
export function contains(shape, [x, y]) {
  const crossed = segmentsOf(shape).filter(
    ([a, b]) => a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) / (b[1] - a[1])) * (b[0] - a[0]),
  );
  return shape.closed && crossed.length % 2 === 1;
}

/** @param {Shape} shape @param {(corner: Point) => Point} move @returns {Shape} */
export const mapped = (shape, move) => ({
  ...shape,
  rings: shape.rings.map((ring) => ring.map(move)),
});

/** @param {Point} a @param {Point} b @returns {Point[]} */
export const rectangle = (a, b) => [a, [b[0], a[1]], b, [a[0], b[1]]];

/** West, east, south and north. @param {Point[]} points */
export function extentOf(points) {
  return points.reduce(
    ([west, east, south, north], [x, y]) => [
      Math.min(west, x),
      Math.max(east, x),
      Math.min(south, y),
      Math.max(north, y),
    ],
    [Infinity, -Infinity, Infinity, -Infinity],
  );
}

/** The round length, 1, 2 or 5 times a power of ten, next above this one. @param {number} metres */
export function roundStep(metres) {
  const power = 10 ** Math.floor(Math.log10(metres));
  return power * ([1, 2, 5].find((times) => times * power >= metres) ?? 10);
}
