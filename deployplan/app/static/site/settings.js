/** The site's settings, and those for reading a survey. */

import { byId } from "../dom.js";
import { Form, field } from "../forms.js";
import { edit, start, state, update, watch, watchParts } from "../store.js";

const COMMON = [
  "accuracy",
  "max_outage",
  "criterion",
  "solver",
  "radio",
  "max_range",
  "ranging",
  "anchor_height",
  "tag_height",
  "mount_tolerance",
  "survey_error",
];
const STANDING = field("tag_position", "Where the tag stood, for a log that does not say.", {
  example: "3,3,1",
});

export const siteForm = new Form(
  byId("site-form"),
  start.forms.site,
  (settings, name) => edit({ settings }, name || null),
  COMMON,
);
export const surveyForm = new Form(
  byId("survey-form"),
  [STANDING, ...start.forms.survey],
  (survey) => update({ survey }),
);

export function setUpSettings() {
  watchParts(
    () => [state.site?.settings],
    () => siteForm.show(state.site?.settings ?? {}),
  );
  watch(["survey"], () => surveyForm.show(state.survey));
  // Those that name a feature are the chosen shape's, though a setting may have the same name.
  watch(["problems"], () =>
    siteForm.complain(
      state.problems.filter(({ message }) => !/^feature \d/i.test(message)),
      false,
    ),
  );
}
