/** Setting the scale from two points and their distance. */

import { byId, notify } from "../dom.js";
import { Form, field } from "../forms.js";
import { ask, problemsOf } from "../server.js";
import { edit, state, watch } from "../store.js";
import { rescaled } from "./changes.js";
import { distance } from "./geometry.js";
import { openScaled } from "./opening.js";
import { currentTool } from "./tools.js";

const form = new Form(
  byId("scale-form"),
  [field("distance", "Between the two points.", { example: "12.5 m" })],
  () => {},
);

async function apply() {
  const { sheet, site, corners } = state;
  try {
    const factor =
      (await ask("distance", { text: form.values.distance ?? "" })) /
      distance(corners[0], corners[1]);
    if (sheet) await openScaled(sheet, factor);
    else if (site?.frame.crs)
      form.complain([
        { message: "This plan is on a map, so its scale is known.", field: "distance" },
      ]);
    else if (site) edit(rescaled(site, factor), null, { corners: [], tool: "select" });
  } catch (error) {
    form.complain(problemsOf(error));
  }
}

export function setUpScale() {
  byId("set-scale").onclick = apply;
  byId("scale-form").onkeydown = (event) => {
    if (event.key === "Enter") apply();
  };
  watch(["corners", "tool", "sheet"], () => {
    const measured = currentTool() === "scale" && state.corners.length === 2;
    byId("scale-box").hidden = !measured;
    form.show({});
    form.complain([]);
    // After the click that ends here has given the map the focus.
    if (measured) setTimeout(() => form.focus("distance"));
  });
  watch(["sheet"], () => {
    const ask =
      "has no scale. Click two points on it whose distance you know, such as the ends of a wall.";
    // Once the notice of its being read has gone.
    if (state.sheet) setTimeout(() => state.sheet && notify(`${state.sheet.name} ${ask}`));
  });
}
