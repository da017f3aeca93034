// The box into which sequences are pasted or dropped. It says what it has recognised.

import { recognise, withHeader } from "../biology/recognise.js";
import { Problem } from "./api.js";
import { fill, html, partsOf } from "./dom.js";
import { onFiles, readText } from "./files.js";
import { bytes, capitalised, counted, letters } from "./format.js";
import { showProblem } from "./forms.js";

// A text area with more than this makes the whole page slow, so only the start is shown.
const MOST_SHOWN = 300000;
const PREVIEW = 5000;

export class SequenceBox {
  found = null;
  #held = null;

  constructor(element, limit, onChange = () => {}) {
    Object.assign(this, partsOf(element), { limit, onChange });
    this.text.addEventListener("input", () => this.#changed());
    this.text.addEventListener("paste", (event) => this.#pasted(event));
    this.clear.addEventListener("click", () => {
      this.value = "";
      this.text.focus();
    });
    onFiles({ ...this, zone: element }, (files) => this.#open(files));
  }

  get value() {
    return this.#held ?? this.text.value;
  }

  set value(text) {
    this.#held = text.length > MOST_SHOWN ? text : null;
    this.text.value = this.#held ? `${text.slice(0, PREVIEW)}\n…` : text;
    this.text.readOnly = Boolean(this.#held);
    this.text.dispatchEvent(new Event("input", { bubbles: true }));
  }

  #pasted(event) {
    const pasted = event.clipboardData.getData("text");
    if (pasted.length <= MOST_SHOWN || this.#held) return;
    event.preventDefault();
    const { value, selectionStart, selectionEnd } = this.text;
    this.value = value.slice(0, selectionStart) + pasted + value.slice(selectionEnd);
  }

  async #open(files) {
    const texts = [];
    for (const file of files) {
      const text = await readText(file, this.limit).catch(() => "\0");
      const fault = this.#faultOf(text);
      if (fault)
        return showProblem(this.text.form, Problem.at(this.text.name, `${file.name} ${fault}`));
      texts.push(files.length > 1 ? withHeader(text, file.name.replaceAll(" ", "_")) : text);
    }
    this.value = texts.join("\n");
  }

  #faultOf(text) {
    if (text.includes("\0"))
      return "is not plain text or intact gzip. Save it as FASTA and try again.";
    if (text.length > this.limit)
      return `is over the limit of ${bytes(this.limit)}. Split it into several.`;
    return text.trim() ? null : "is empty. Choose another file.";
  }

  #changed() {
    this.found = recognise(this.value);
    this.clear.hidden = !this.value;
    fill(this.recognised, this.found && this.#describe(this.found));
    this.onChange();
  }

  #describe({ molecule, sequences, length }) {
    return [
      html("span", { class: "badge accent" }, capitalised(molecule)),
      ` ${counted(sequences, "sequence")}, ${letters(length, molecule)}`,
      this.#held && ". Only the start is shown; all of it will be used.",
    ];
  }
}
