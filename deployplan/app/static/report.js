/** A result's report, laid out. */

import { el, hint, warning } from "./dom.js";
import { forPage } from "./words.js";

/** @type {Texts} Signs and words, so that colour never has to be told. */
const STATUSES = {
  met: "✓ Met",
  not_met: "✕ Not met",
  undecided: "? Undecided",
  infeasible: "✕ Out of reach",
  invalid: "✕ Invalid",
};

/** @param {Findings} report @param {string} how */
export function verdictBox(report, how) {
  const lead = report.status
    ? `${STATUSES[report.status] ?? report.status} · ${how}`
    : "No verdict";
  return el(
    "div",
    { className: `verdict ${report.status ?? ""}` },
    el("strong", {}, lead),
    el("p", {}, report.answer),
  );
}

/** @param {Findings} report */
export const evidence = (report) => [
  ...report.warnings.map(forPage).map(warning),
  ...report.paragraphs.map((text) => el("p", {}, forPage(text))),
];

/** @param {Findings} report */
export const exhibits = (report) =>
  el(
    "div",
    { className: "exhibits" },
    ...report.pictures.map(picture),
    ...report.tables.map(table),
  );

/** @param {Findings} report @param {string} how */
export const wholeReport = (report, how) => [
  verdictBox(report, how),
  ...evidence(report),
  exhibits(report),
  ...report.closing.map(hint),
];

/** @param {{ caption: string, image: string }} shown */
export const picture = ({ caption, image }) =>
  el(
    "figure",
    {},
    el("img", { src: image, alt: caption }),
    el("figcaption", { className: "hint" }, caption),
  );

/** @param {TextTable} own */
function table(own) {
  /** @param {"th" | "td"} tag @param {string[]} texts */
  const cells = (tag, texts) =>
    texts.map((text, column) =>
      el(tag, { className: own.words.includes(column) ? "words" : "" }, text),
    );
  const rows = own.rows
    .slice(0, 500)
    .map((texts, row) =>
      el("tr", { className: own.marked.includes(row) ? "marked" : "" }, ...cells("td", texts)),
    );
  const more =
    own.rows.length > rows.length ? `The first ${rows.length} rows; the workbook has all. ` : "";
  const head = el("tr", {}, ...cells("th", own.headers));
  return el(
    "section",
    {},
    el("h3", {}, own.title),
    el("table", {}, head, ...rows),
    hint(more + own.note),
  );
}
