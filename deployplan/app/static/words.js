/** The commands' names and messages, in the page's own words. */

import { start } from "./store.js";

/** @type {Texts} Where a field's own name would not do as its label. */
const LABELS = {
  d_max: "Range d_max",
  d_min: "Least range d_min",
  sigma_1m: "Sigma at 1 m",
  snr_db: "SNR at 1 m",
  ts: "T_s",
  epsilon_th: "Threshold epsilon_th",
  wall_loss_db: "Wall loss",
  loss_db: "Loss (dB)",
};
const FIELDS = new Set(
  [start.forms.size, start.forms.site, start.forms.reading, start.forms.survey]
    .flat()
    .map(({ name }) => name),
);

/** @param {string} name */
export const labelOf = (name) =>
  LABELS[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** A message that names fields by their labels, not their flags. @param {string} text */
export function forPage(text) {
  return text
    .replace(/^settings: /, "")
    .replace("with `deployplan site show`", "on the map")
    .replace(/(?<=--[a-z-]+ \w+) (?=--)/g, " with ")
    .replace(/(?<=[ (])--([a-z-]+)/g, (flag, own) => {
      const name = own.replaceAll("-", "_");
      return FIELDS.has(name) ? `“${labelOf(name)}”` : flag;
    });
}
