/** Forms from the server's field declarations, with each problem beside its field. */

import { button, el, fill, hint, pickFiles } from "./dom.js";
import { ask, tell, upload } from "./server.js";
import { start } from "./store.js";
import { forPage, labelOf } from "./words.js";

/** @type {Texts} */
const CHOICES = { bound: "RMS bound", error: "single fixes", twr: "two-way", tdoa: "TDoA" };
/** @type {Texts} */
const GROUPS = { radio: "Radio figures", placing: "Placing", "": "More settings" };

/** @param {string} name @param {string} help @param {Partial<Field>} more @returns {Field} */
export const field = (name, help, more = {}) => ({
  name,
  help,
  example: "",
  default: "",
  choices: [],
  group: "",
  ...more,
});

export class Form {
  /** @type {Map<string, { field: Field, input: HTMLInputElement | HTMLSelectElement, note: HTMLElement }>} */
  #rows = new Map();
  #general = el("p", { className: "problem", role: "alert" });
  #change;
  /** @type {Texts} */
  values = {};

  /**
   * @param {HTMLElement} place
   * @param {Field[]} fields
   * @param {(values: Texts, name: string) => unknown} change
   * @param {string[]} [common] those in view; by default all, and otherwise the rest are folded away
   */
  constructor(place, fields, change, common = fields.map(({ name }) => name)) {
    this.#change = change;
    const row = (/** @type {Field} */ own) => this.#row(place.id, own);
    const inView = common.flatMap((name) => fields.filter((own) => own.name === name));
    const folds = Object.entries(GROUPS).map(([group, title]) => {
      const own = fields.filter((each) => each.group === group && !inView.includes(each));
      const loader =
        group === "radio" &&
        button("Load a radio file…", () => pickFiles().then((files) => this.loadRadio(files)));
      return own.length > 0 && el("details", {}, el("summary", {}, title), loader, ...own.map(row));
    });
    fill(place, this.#general, ...inView.map(row), ...folds);
  }

  /** @param {Texts} values */
  show(values) {
    this.values = values;
    const preset = start.forms.presets[values.radio] ?? {};
    for (const [name, { field: own, input }] of this.#rows) {
      const text = values[name] ?? "";
      if (input instanceof HTMLInputElement) input.placeholder = preset[name] ?? own.default;
      const shown = input instanceof HTMLSelectElement ? text || own.default : text;
      if (input.value !== shown) input.value = shown;
      input.classList.toggle("given", Boolean(text));
    }
  }

  /** Those of no field here go on top, if `all` are wanted. @param {Problem[]} problems */
  complain(problems, all = true) {
    for (const [name, { input, note }] of this.#rows) {
      const own = problems.filter((problem) => problem.field === name);
      const text = own.map((problem) => forPage(problem.message)).join("\n");
      input.ariaInvalid = String(own.length > 0);
      if (note.textContent === text) continue;
      note.textContent = text;
      if (text) input.closest("details")?.setAttribute("open", "");
      if (text) note.scrollIntoView({ block: "nearest" });
    }
    const rest = problems.filter((problem) => all && !this.#rows.has(problem.field ?? ""));
    this.#general.textContent = rest.map((problem) => forPage(problem.message)).join("\n");
  }

  /** @param {string} name */
  focus(name) {
    this.#rows.get(name)?.input.focus();
  }

  /** @param {File[]} files */
  async loadRadio(files) {
    try {
      this.#set(
        { ...this.#withoutRadio(), ...(await ask("radio", { files: await upload(files) })) },
        "",
      );
    } catch (error) {
      tell(error);
    }
  }

  /** A new radio replaces every figure of the old one but the range, which is in plain view. */
  #withoutRadio() {
    const kept = Object.entries(this.values).filter(
      ([name]) => name === "max_range" || this.#rows.get(name)?.field.group !== "radio",
    );
    return Object.fromEntries(kept);
  }

  /** @param {Texts} values @param {string} name */
  #set(values, name) {
    this.show(values);
    this.#change(values, name);
  }

  /** @param {string} form @param {Field} own */
  #row(form, own) {
    const { name, choices } = own;
    const id = `${form}-${name}`;
    const blank = own.default
      ? []
      : [el("option", { value: "" }, name === "radio" ? "own figures" : "automatic")];
    const input = choices.length
      ? el(
          "select",
          { id },
          ...blank,
          ...choices.map((value) =>
            el("option", { value }, CHOICES[value] ?? value.replaceAll("_", " ")),
          ),
        )
      : el("input", {
          id,
          type: "text",
          autocomplete: "off",
          spellcheck: false,
          placeholder: own.default,
        });
    input.oninput = () => {
      const { [name]: _, ...others } = name === "radio" ? this.#withoutRadio() : this.values;
      this.#set(input.value ? { ...others, [name]: input.value } : others, name);
    };
    const note = el("p", { className: "problem", id: `${id}-problem` });
    input.setAttribute("aria-describedby", note.id);
    this.#rows.set(name, { field: own, input, note });
    const label = labelOf(name);
    const title = own.example ? `${own.help} Example: ${own.example}.` : own.help;
    return el(
      "div",
      { className: "field", title },
      el("label", { htmlFor: id }, label),
      input,
      note,
      hint(title),
    );
  }
}
