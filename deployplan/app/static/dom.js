/** Building the page. Text always goes in as text. */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {...(Node | string | null | false)} children
 */
export function el(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {...(Node | string | null | false)} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const buttonById = (id) => /** @type {HTMLButtonElement} */ (byId(id));

/** @param {string} text @param {() => unknown} onclick */
export const button = (text, onclick, className = "") =>
  el("button", { type: "button", onclick, className }, text);

/** @param {string} text */
export const hint = (text) => el("p", { className: "hint" }, text);

/** @param {string} text */
export const warning = (text) => el("p", { className: "warning" }, text);

/**
 * @param {[string, string][]} options values and their labels
 * @param {string} value
 * @param {string} ariaLabel
 * @param {(value: string) => unknown} change
 */
export function select(options, value, ariaLabel, change) {
  const all = options.some(([own]) => own === value) ? options : [...options, [value, value]];
  const items = all.map(([own, label]) => el("option", { value: own }, label));
  const list = el("select", { ariaLabel, onchange: () => change(list.value) }, ...items);
  list.value = value;
  return list;
}

/** A line across the top of the page; no text takes it away. @param {string} text */
export function notify(text) {
  byId("notice").hidden = !text;
  byId("notice-text").textContent = text;
}

/** @returns {Promise<File[]>} */
export function pickFiles() {
  const picker = /** @type {HTMLInputElement} */ (byId("picker"));
  picker.value = "";
  picker.click();
  return new Promise((resolve) => {
    picker.onchange = () => resolve([...(picker.files ?? [])]);
  });
}

/** Builds a part again, and gives the focus back to the control of the same label.
 * @param {HTMLElement} part @param {...(Node | string | null | false)} children */
export function refill(part, ...children) {
  const label = part.contains(document.activeElement) && document.activeElement?.ariaLabel;
  fill(part, ...children);
  for (const control of label ? part.querySelectorAll("[aria-label]") : []) {
    if (control.ariaLabel === label) /** @type {HTMLElement} */ (control).focus();
  }
}
