/** The table of anchors, where each can be renamed, moved, raised, locked and deleted. */

import { button, byId, el, fill, refill } from "../dom.js";
import { edit, state, update, watchParts } from "../store.js";
import { changeAnchor, remove } from "./changes.js";
import { rounded } from "./geometry.js";

const MOST_LISTED = 300;
const note = el("p", { className: "problem", role: "alert" });

/** @param {number} index @param {"id" | "x" | "y" | "z"} key @param {string} text */
function changeTyped(index, key, text) {
  if (key === "id") {
    const taken = state.site?.anchors.some((own, other) => other !== index && own.id === text);
    return text && !taken
      ? { id: text }
      : `id: “${text}” is empty or taken. Give each anchor its own.`;
  }
  if (key === "z" && !text) return { z: null };
  const metres = Number(text.replace(",", ".").replace(/\s*m$/, "") || Number.NaN);
  return Number.isFinite(metres)
    ? { [key]: metres }
    : `${key}: “${text}” is not a number. Give metres, such as 2.5.`;
}

/** @param {Anchor} anchor @param {number} index */
function row(anchor, index, place = "") {
  const inputs = /** @type {const} */ (["id", "x", "y", "z"]).map((key) => {
    const shown = anchor[key];
    const input = el("input", {
      value: typeof shown === "number" ? String(rounded(shown)) : (shown ?? ""),
      placeholder: key === "z" ? (state.site?.settings.anchor_height ?? "3 m") : "",
      ariaLabel: `${place}${key === "z" ? "height" : key} of anchor ${index + 1}`,
    });
    input.onchange = () => {
      const value = changeTyped(index, key, input.value.trim());
      input.ariaInvalid = String(typeof value === "string");
      note.textContent = typeof value === "string" ? value : "";
      // After the focus has moved on, so that it can be given back.
      if (typeof value !== "string") setTimeout(() => changeAnchor(index, value));
      else input.closest("table")?.after(note);
    };
    return input;
  });
  const onchange = () => changeAnchor(index, { locked: !anchor.locked });
  const lock = el("input", {
    type: "checkbox",
    checked: anchor.locked,
    onchange,
    ariaLabel: `${place}Lock ${anchor.id}`,
  });
  const drop = Object.assign(
    button("×", () => remove({ anchor: index })),
    { ariaLabel: `${place}Delete ${anchor.id}` },
  );
  return el("tr", {}, ...[...inputs, lock, drop].map((control) => el("td", {}, control)));
}

const head = () =>
  el("tr", {}, ...["Id", "x (m)", "y (m)", "Height", "Lock", ""].map((text) => el("th", {}, text)));

function drawTable() {
  const anchors = state.site?.anchors ?? [];
  const rows = anchors.slice(0, MOST_LISTED).map((anchor, index) => row(anchor, index));
  byId("anchors-title").textContent = `Anchors (${anchors.length})`;
  refill(byId("anchor-list"), rows.length > 0 && el("table", {}, head(), ...rows));
}

function drawChosen() {
  const index = state.chosen?.anchor ?? -1;
  const anchor = state.site?.anchors[index];
  if (!anchor) return fill(byId("chosen-anchor"));
  refill(
    byId("chosen-anchor"),
    el("h3", {}, `Anchor ${anchor.id}`),
    el("table", {}, head(), row(anchor, index, "Chosen: ")),
  );
}

export function setUpAnchors() {
  watchParts(
    () => [state.dragging || state.site?.anchors, state.site?.settings.anchor_height],
    () => state.dragging || drawTable(),
  );
  watchParts(() => [state.chosen, state.site?.anchors], drawChosen);
  byId("clear-anchors").onclick = () => {
    update({ chosen: null });
    edit({ anchors: state.site?.anchors.filter(({ locked }) => locked) });
  };
}
