// The mode and options of a comparison. Only those that go with the mode are offered.

import { counted } from "../lib/format.js";
import { offerField } from "../lib/forms.js";

const FOR_MEASURES = ["alphabet", "method", "score_only"];
const ONLY_IN_MODE = { free_ends: "semi-global", min_score: "local", max_alignments: "local" };
// With these there is no one table to show.
const AGAINST_TABLE = ["min_score", "score_only", "method"];
const LONGEST_FOR_TABLE = 60;

export class Options {
  #sequences = { count: 0, longest: 0 };

  constructor({ form, fields, modes, changed }) {
    Object.assign(this, { elements: form.elements, modes, badge: changed });
    this.forMultiple = fields.dataset.forMultiple.split(" ");
    this.controls = [...fields.querySelectorAll("[name]")].map((control) => [
      control.name.replace("options.", ""),
      control,
    ]);
    form.addEventListener("input", () => this.fit(this.#sequences));
  }

  get values() {
    const values = this.#typed();
    if (this.modes.hidden) return values;
    const { table } = this.elements;
    return {
      ...values,
      [this.#goal.dataset.option]: this.#goal.value,
      ...(table.checked && !table.disabled && { table: true }),
    };
  }

  restore({ mode = "global", measure, ...values }) {
    const own = values.matrix?.includes("\n");
    this.elements.goal.value = measure ?? mode;
    this.elements.ownMatrix.value = own ? values.matrix : "";
    for (const [name, control] of this.controls)
      control.value = String((name === "matrix" && own ? "own" : values[name]) ?? "");
    this.fit(this.#sequences);
  }

  fit(sequences) {
    this.#sequences = sequences;
    this.modes.hidden = sequences.count > 2;
    for (const [name, control] of this.controls) offerField(control, this.#applies(name));
    const matrix = this.elements["options.matrix"];
    offerField(this.elements.ownMatrix, matrix.value === "own" && !matrix.disabled);
    const typed = this.#typed();
    const tabulable =
      this.#goal.dataset.option === "mode" && !AGAINST_TABLE.some((name) => name in typed);
    offerField(this.elements.table, tabulable && sequences.longest <= LONGEST_FOR_TABLE);
    this.badge.textContent = counted(Object.keys(typed).length, "change");
    this.badge.hidden = Object.keys(typed).length === 0;
  }

  get #goal() {
    return [...this.elements.goal].find(({ checked }) => checked);
  }

  #applies(name) {
    if (this.modes.hidden) return this.forMultiple.includes(name);
    if (this.#goal.dataset.option === "measure") return FOR_MEASURES.includes(name);
    return (ONLY_IN_MODE[name] ?? this.#goal.value) === this.#goal.value;
  }

  /** The service reads numbers and lists from text, and explains what it cannot read. */
  #typed() {
    const special = { true: true, own: this.elements.ownMatrix.value };
    const given = this.controls.filter(([, control]) => !control.disabled && control.value.trim());
    return Object.fromEntries(
      given.map(([name, { tagName, value }]) => [
        name,
        tagName === "SELECT" ? (special[value] ?? value) : value.trim(),
      ]),
    );
  }
}
