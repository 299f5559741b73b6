/** Where the site stands: doubts about its reading, and then an estimate or a verdict. */

import { button, byId, el, fill, hint, warning } from "../dom.js";
import { evidence, verdictBox, wholeReport } from "../report.js";
import { edit, state, watch, watchParts } from "../store.js";
import { forPage } from "../words.js";

/** @param {number} share */
const percent = (share) => `${Number((100 * share).toPrecision(2))}%`;

/** @param {Verdict} verdict */
const how = (verdict) => (verdict.action === "verify" ? "as measured" : "by simulation");

function estimateBox() {
  const { estimate, problems, site } = state;
  const box = el("div", { className: "estimate" }, el("strong", {}, "Estimate · not a verdict"));
  if (problems.length) {
    box.append(el("p", { className: "problem" }, forPage(problems[0].message)));
  } else if (!site?.anchors.length) {
    const area = estimate ? `${Math.round(estimate.area).toLocaleString("en")} m² to serve. ` : "";
    box.append(
      el(
        "p",
        {},
        `${area}Set the target on the left, then place anchors, or add your own with the Anchor tool.`,
      ),
    );
  } else if (estimate?.cells) {
    const allowed = estimate.target ? `${percent(estimate.target)} is allowed. ` : "";
    const figure = el(
      "p",
      { className: "figure" },
      `about ${percent(estimate.outage ?? 0)} outage`,
    );
    box.append(figure, hint(`${allowed}Check gives the verdict, zones and gaps included.`));
  }
  return box;
}

/** @param {Verdict} verdict */
function showReport(verdict) {
  fill(byId("full-report-body"), ...wholeReport(verdict.report, how(verdict)));
  /** @type {HTMLDialogElement} */ (byId("full-report")).showModal();
}

function drawDoubts() {
  const { site } = state;
  if (!site) return;
  const { questions, warnings } = site.reading;
  const settle = (/** @type {Partial<Reading>} */ rest) => () =>
    edit({ reading: { ...site.reading, ...rest } });
  const asked = questions.length > 0 && [
    el("h3", {}, "Is this the right floor?"),
    ...questions.map(forPage).map(warning),
    hint("Put it right with the tools or under “How the plan is read”, then accept it."),
    el("div", { className: "row" }, button("Accept this floor", settle({ questions: [] }))),
  ];
  const title = el("summary", {}, `Assumed in reading the plan (${warnings.length})`);
  const told =
    warnings.length > 0 &&
    el("details", { open: !site.anchors.length }, title, ...warnings.map(forPage).map(warning));
  fill(byId("doubts"), ...(asked || []), told);
}

function drawLegend() {
  /** @param {string} className @param {string} text */
  const entry = (className, text) => el("span", {}, el("i", { className }), text);
  const heat = [
    entry("within", "Bound within accuracy"),
    entry("beyond", "Beyond it"),
    entry("no-fix", "No fix"),
  ];
  const marks =
    state.verdict?.action === "verify" ? "○ served place  ✕ missed place" : "▲ anchor  ■ locked";
  fill(byId("legend"), ...(state.estimate?.cells && !state.sheet ? [...heat, marks] : []));
}

export function setUpStanding() {
  watchParts(
    () => [state.verdict ?? state.estimate, state.problems[0], !state.site?.anchors.length],
    () => {
      const { verdict } = state;
      fill(byId("standing"), verdict ? verdictBox(verdict.report, how(verdict)) : estimateBox());
    },
  );
  watch(["verdict"], () => {
    const { verdict } = state;
    const whole =
      verdict &&
      el(
        "p",
        {},
        button("Read the whole report", () => showReport(verdict), "link"),
      );
    fill(byId("findings"), ...(verdict ? evidence(verdict.report) : []), whole);
  });
  watchParts(() => [state.site?.reading, !state.site?.anchors.length], drawDoubts);
  watchParts(() => [!state.estimate?.cells, state.verdict, state.sheet], drawLegend);
}
