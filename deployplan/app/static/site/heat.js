/** An estimate's cells as two pictures: the colours, and a mask of the floor in outage. */

const NO_FIX = 255;
/** Blue is within the accuracy and orange beyond it, with a hard step between the two. */
const WITHIN = [
  [60, 145, 198],
  [220, 238, 248],
];
const BEYOND = [
  [253, 217, 168],
  [205, 85, 20],
];
const PURPLE = [183, 149, 199];

/** @param {number[][]} ends @param {number} share */
const blend = ([from, to], share) =>
  from.map((part, k) => part + (to[k] - part) * Math.min(Math.max(share, 0), 1));

/** @param {Estimate} estimate */
export function heatOf({ cells = "", columns, steps }) {
  const codes = Uint8Array.from(atob(cells), (c) => c.charCodeAt(0));
  const palette = Array.from({ length: 256 }, (_, code) => {
    if (code === NO_FIX) return [...PURPLE, 255];
    const colour =
      code <= steps
        ? blend(WITHIN, (code / steps - 0.3) / 0.7)
        : blend(BEYOND, (code / steps - 1) / 2);
    return [...colour, code ? 255 : 0];
  });
  const [colours, outage] = [0, 1].map(() => new ImageData(columns, codes.length / columns));
  codes.forEach((own, cell) => {
    // A cell that is partly floor takes a neighbour's colour, so that no fringe shows along walls.
    const code =
      own ||
      codes[cell - 1] ||
      codes[cell + 1] ||
      codes[cell - columns] ||
      codes[cell + columns] ||
      0;
    colours.data.set(palette[code], 4 * cell);
    outage.data[4 * cell + 3] = code > steps ? 255 : 0;
  });
  return [colours, outage].map((pixels) => {
    const picture = new OffscreenCanvas(pixels.width, pixels.height);
    picture.getContext("2d")?.putImageData(pixels, 0, 0);
    return picture;
  });
}
