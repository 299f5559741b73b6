/** The Size page: one scenario with its trade-offs, or a spreadsheet of them. */

import { button, byId, el, fill, hint, pickFiles } from "./dom.js";
import { Form } from "./forms.js";
import { picture, wholeReport } from "./report.js";
import {
  ask,
  download,
  newName,
  oneAtATime,
  problemsOf,
  refusal,
  stop,
  tell,
  upload,
} from "./server.js";
import { start, state, update, watch } from "./store.js";

const COMMON = [
  "anchors",
  "d_max",
  "accuracy",
  "max_outage",
  "radio",
  "criterion",
  "solver",
  "area",
  "anchor_price",
];
const PAUSE = 300;

const [answer, tradeoff] = [byId("size-answer"), byId("size-tradeoff")];
export const sizeForm = new Form(
  byId("size-form"),
  start.forms.size,
  (size) => update({ size }),
  COMMON,
);

/** @type {Texts | null} The fields whose answer is wanted; none while a spreadsheet's is shown. */
let wanted = null;
/** @type {string | null} */
let sweeping = null;
let timer = 0;

/** @param {Outcome} outcome @param {string} name @param {string[]} types */
function downloads(outcome, name, types) {
  /** @param {string} type */
  async function save(type) {
    if (!(await download(name + type, { result: outcome.id, type }))) {
      throw refusal("That result is no longer kept. Ask for it again.");
    }
  }
  const buttons = types.map((type) => button(`Download ${type}`, () => save(type).catch(tell)));
  return el("div", { className: "row" }, ...buttons);
}

const solve = oneAtATime(async () => {
  const fields = wanted;
  if (!fields) return;
  try {
    /** @type {Outcome} */
    const plan = await ask("size", { fields });
    if (fields !== wanted) return;
    sizeForm.complain([]);
    fill(
      answer,
      ...wholeReport(plan.report, "by simulation"),
      downloads(plan, "plan", [".html", ".xlsx", ".json"]),
    );
    answer.className = tradeoff.className = "";
    fill(tradeoff, el("h2", {}, "Trade-offs"), hint("Working them out…"));
    sweeping = newName();
    /** @type {Outcome} */
    const swept = await ask("tradeoff", { fields }, sweeping).finally(() => {
      sweeping = null;
    });
    if (fields !== wanted) return;
    const { paragraphs, pictures } = swept.report;
    const files = downloads(swept, "tradeoff", [".html", ".xlsx", ".png"]);
    fill(
      tradeoff,
      el("h2", {}, "Trade-offs"),
      ...paragraphs.map(hint),
      ...pictures.map(picture),
      files,
    );
  } catch (error) {
    const problems = problemsOf(error);
    if (fields !== wanted) return;
    sizeForm.complain(problems);
    fill(tradeoff);
    if (answer.className)
      fill(answer, hint("There is no answer until the question on the left is put right."));
    answer.className = "";
  }
});

/** @param {Texts | null} fields */
function want(fields) {
  wanted = fields;
  answer.className = tradeoff.className = "stale";
  if (!answer.firstChild) fill(answer, hint("Working it out…"));
  if (sweeping) stop(sweeping);
  clearTimeout(timer);
  timer = setTimeout(solve, PAUSE);
}

/** @param {File[] | Files} given @param {string} name */
export async function planTable(given, name) {
  want(null);
  fill(tradeoff);
  const bar = el("progress", { ariaLabel: "Planning" });
  const job = newName();
  fill(
    answer,
    el(
      "div",
      { className: "row" },
      `Planning ${name}`,
      bar,
      button("Stop", () => stop(job)),
    ),
  );
  answer.className = "";
  try {
    const files = Array.isArray(given) ? await upload(given) : given;
    /** @type {Outcome} */
    const plans = await ask("workbook", { files }, job, (share) =>
      Object.assign(bar, { value: share }),
    );
    const stem = `${name.replace(/\.[^.]*$/, "")}-results`;
    if (!wanted)
      fill(
        answer,
        downloads(plans, stem, [".xlsx", ".html", ".csv"]),
        ...wholeReport(plans.report, "by simulation"),
      );
    await download(`${stem}.xlsx`, { result: plans.id, type: ".xlsx" });
  } catch (error) {
    tell(error);
    want(state.size);
  }
}

export function setUpSize() {
  byId("pick-table").onclick = () => pickFiles().then((files) => planTable(files, files[0].name));
  watch(["size", "page"], () => {
    sizeForm.show(state.size);
    if (state.page === "size" && wanted !== state.size) want(state.size);
  });
}
