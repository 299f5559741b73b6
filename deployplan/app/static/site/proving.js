/** Placing, checking and verifying: the jobs that end in a verdict. */

import { buttonById, byId, notify, pickFiles } from "../dom.js";
import { ask, newName, problemsOf, stop, tell, upload } from "../server.js";
import { edit, state, update, watch } from "../store.js";
import { sketchOf } from "./changes.js";
import { importAnchors } from "./opening.js";
import { siteForm, surveyForm } from "./settings.js";

/** @type {Texts} */
const DOING = { place: "Placing", check: "Checking", verify: "Verifying" };
const bar = /** @type {HTMLProgressElement} */ (byId("progress"));

/** @param {number} share */
function showProgress(share) {
  if (!share) return;
  bar.value = share;
  byId("first-run").hidden = true;
}

/** @param {string} action @param {() => Promise<object>} [more] */
export async function prove(action, more = async () => ({})) {
  const [{ site }, job] = [state, newName()];
  if (!site || state.job) return;
  if (site.reading.questions.length)
    return notify("First settle the question about the floor, on the right.");
  notify("");
  byId("working-label").textContent = DOING[action];
  bar.removeAttribute("value");
  byId("first-run").hidden = action !== "place";
  update({ job });
  byId("stop").focus();
  try {
    const request = { site: sketchOf(site), ...(await more()) };
    /** @type {Outcome} */
    const outcome = await ask(action, request, job, showProgress);
    const [verdict, anchors] = [{ ...outcome, action }, outcome.marks?.anchors];
    if (site !== state.site) notify("The site was changed meanwhile, so that result is not shown.");
    else if (anchors) edit({ anchors }, null, { verdict, chosen: null });
    else update({ verdict, chosen: null });
  } finally {
    const waiting = document.activeElement === byId("stop");
    byId("first-run").hidden = true;
    update({ job: null });
    if (waiting) byId(action === "place" ? "place" : "check").focus();
  }
}

/** @param {unknown} error */
function complain(error) {
  siteForm.complain(problemsOf(error), false);
  tell(error);
}

/** @param {File[]} files @param {boolean} orAnchors whether it may be a layout instead */
export async function verify(files, orAnchors = false) {
  try {
    await prove("verify", async () => ({ files: await upload(files), options: state.survey }));
    surveyForm.complain([]);
  } catch (error) {
    const problems = problemsOf(error);
    // Only a table with nothing like a range in it can be meant as anchors.
    const noRanges = problems.some(({ field }) => field === "measured_column");
    if (orAnchors && noRanges && (await importAnchors(files, true))) return;
    surveyForm.complain(problems, false);
    complain(error);
  }
}

export function setUpProving() {
  for (const action of ["place", "check"])
    byId(action).onclick = () => prove(action).catch(complain);
  byId("pick-survey").onclick = () => pickFiles().then(verify);
  byId("stop").onclick = () => state.job && stop(state.job);
  watch(["job", "site"], () => {
    byId("working").hidden = !state.job;
    byId("run").hidden = Boolean(state.job);
    buttonById("check").disabled = buttonById("pick-survey").disabled = !state.site?.anchors.length;
  });
}
