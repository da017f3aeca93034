// The box into which sequences are pasted or dropped. It says what it has recognised.

import { isSimple, recognise, withHeader } from "../biology/recognise.js";
import { Problem, upload } from "./api.js";
import { fill, html, partsOf } from "./dom.js";
import { onFiles, readText } from "./files.js";
import { bytes, capitalised, counted, letters } from "./format.js";
import { showProblem } from "./forms.js";

// A text area with more than this makes the whole page slow, so only the start is shown.
const MOST_SHOWN = 300000;
const PREVIEW = 5000;
const TYPING_MILLISECONDS = 300;
const MOST_WARNINGS = 3;
const TRACE = /\.(ab1|abi)\b/i;

export class SequenceBox {
  found = null;
  /** The value in a form that `recognise` can follow: itself, or the service's FASTA of it. */
  reading = "";
  #held = null;
  #files = [];
  #work = Promise.resolve();
  #edition = 0;

  constructor(element, limit, onChange = () => {}) {
    Object.assign(this, partsOf(element), { limit, onChange });
    this.trim = this.trimming.querySelector("input");
    this.trim.addEventListener("change", () => (this.#work = this.#open(this.#files)));
    this.text.addEventListener("input", () => this.#changed());
    this.text.addEventListener("paste", (event) => this.#pasted(event));
    this.clear.addEventListener("click", () => {
      this.value = "";
      this.text.focus();
    });
    onFiles({ ...this, zone: element }, (files) => (this.#work = this.#open(files)));
  }

  /** Resolves once what was pasted or dropped has been read. */
  async settled() {
    for (let awaited; awaited !== this.#work;) await (awaited = this.#work);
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
    const edition = ++this.#edition;
    try {
      const { fasta, warnings } = await this.#read(files);
      if (edition !== this.#edition) return;
      this.value = fasta;
      this.#files = files;
      this.trimming.hidden = !files.some(({ name }) => TRACE.test(name));
      this.#warn(warnings);
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      showProblem(this.text.form, Problem.at(this.text.name, problem.message));
    }
  }

  /** Plain FASTA and bare letters are shown as they are. The service reads all else. */
  async #read(files) {
    if (files.reduce((sum, { size }) => sum + size, 0) > this.limit)
      throw new Problem(`This is over the limit of ${bytes(this.limit)}. Split it into several.`);
    const texts = await Promise.all(files.map((file) => readText(file).catch(() => null)));
    if (!texts.every((text) => /^\s*(?:>|[A-Za-z*]+\s*$)/.test(text ?? "")))
      return upload("/conversions", files, { trim_quality: this.trim.checked });
    const named = (text, at) => withHeader(text, files[at].name.replaceAll(" ", "_"));
    return { fasta: (files.length > 1 ? texts.map(named) : texts).join("\n"), warnings: [] };
  }

  #changed() {
    const edition = ++this.#edition;
    this.clear.hidden = !this.value;
    this.trimming.hidden = true;
    this.#warn([]);
    this.#recognise(this.value);
    if (!isSimple(this.value)) this.#work = this.#askService(edition);
  }

  /** A refusal is not shown, since the text may be half typed. Submitting it will tell. */
  async #askService(edition) {
    await new Promise((resolve) => setTimeout(resolve, TYPING_MILLISECONDS));
    if (edition !== this.#edition) return;
    const file = new File([this.value], "query");
    const answer = await upload("/conversions", [file]).catch(() => null);
    if (!answer || edition !== this.#edition) return;
    this.#recognise(answer.fasta);
    this.#warn(answer.warnings);
  }

  #recognise(reading) {
    this.reading = reading;
    this.found = recognise(reading);
    fill(this.recognised, this.found && this.#describe(this.found));
    this.onChange();
  }

  #warn(warnings) {
    const more = warnings.length - MOST_WARNINGS;
    const shown = warnings.slice(0, MOST_WARNINGS);
    if (more > 0) shown.push(`And ${counted(more, "more warning")}.`);
    this.warnings.hidden = warnings.length === 0;
    fill(
      this.warnings,
      shown.map((warning) => html("p", {}, warning)),
    );
  }

  #describe({ molecule, sequences, length }) {
    return [
      html("span", { class: "badge accent" }, capitalised(molecule)),
      ` ${counted(sequences, "sequence")}, ${letters(length, molecule)}`,
      this.#held && ". Only the start is shown; all of it will be used.",
    ];
  }
}
