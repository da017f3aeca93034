// The choice of databases and program, kept in step with each other and with the query.

import { fill, html } from "../lib/dom.js";
import { counted, letters } from "../lib/format.js";
import { recall, remember } from "../lib/storage.js";

function tile(database) {
  const { name, title, molecule, sequences } = database;
  return html(
    "label",
    { class: "tile" },
    html("input", { type: "checkbox", name: "databases", value: name }),
    html(
      "span",
      {},
      html("span", { class: "badge" }, molecule),
      html("strong", {}, name),
      title !== name && html("small", {}, title),
      html(
        "small",
        {},
        `${counted(sequences, "sequence")}, ${letters(database.letters, molecule)}`,
      ),
    ),
  );
}

export class Targets {
  chosen = [];
  program = null;
  #query = null;
  #chosenByUser = false;
  #wantedProgram = null;

  constructor(parts, databases, programs, onChange) {
    Object.assign(this, { form: parts.form, databases, programs, onChange });
    fill(parts.databases, databases.map(tile));
    parts.noDatabases.hidden = databases.length > 0;
    this.form.addEventListener("change", ({ target }) => {
      if (target.name === "databases") this.#toggle(target);
      if (target.name === "program") this.#wantedProgram = target.value;
      if (["databases", "program"].includes(target.name)) this.#update();
    });
  }

  /** `query` is what was recognised in the box, or null. */
  fit(query) {
    if (query && this.#query && query.molecule !== this.#query.molecule) this.#wantedProgram = null;
    this.#query = query;
    this.#update();
  }

  /** Returns the names of those databases that are not here. */
  restore(names, program) {
    const bare = names.map((name) => name.split("@")[0]);
    this.chosen = this.databases.filter(({ name }) => bare.includes(name));
    this.#chosenByUser = bare.length > 0;
    this.#wantedProgram = program;
    this.#update();
    return bare.filter((name) => !this.chosen.some((database) => database.name === name));
  }

  /** The names that the user has picked, as against those picked for them. */
  get picked() {
    return this.#chosenByUser ? this.chosen.map(({ name }) => name) : [];
  }

  /** Makes the present choice the first offer for the next query of this molecule. */
  keepAsUsual() {
    remember(
      "localStorage",
      `usual.${this.#query?.molecule}`,
      this.chosen.map(({ name }) => name).join(),
    );
  }

  #toggle({ value, checked }) {
    const database = this.databases.find(({ name }) => name === value);
    const others = this.chosen.filter(
      (other) => other !== database && other.molecule === database.molecule,
    );
    this.chosen = checked ? [...others, database] : others;
    this.#chosenByUser = true;
  }

  #offer() {
    const molecule = this.#query?.molecule;
    const names = recall("localStorage", `usual.${molecule}`)?.split(",") ?? [];
    const usual = this.databases.filter(({ name }) => names.includes(name));
    if (usual.length) return usual;
    const alike = this.databases.filter((database) => database.molecule === molecule);
    return (alike.length ? alike : this.databases).slice(0, 1);
  }

  #update() {
    if (!this.#chosenByUser) this.chosen = this.#offer();
    const suitsQuery = (program) => !this.#query || program.query_molecule === this.#query.molecule;
    const possible = this.programs
      .filter((program) =>
        this.chosen.every(({ molecule }) => molecule === program.subject_molecule),
      )
      .filter((program) => !this.#query?.certain || suitsQuery(program));
    this.program =
      possible.find(({ name }) => name === this.#wantedProgram) ?? possible.find(suitsQuery);
    for (const input of this.form.querySelectorAll("[name=databases]")) {
      input.checked = this.chosen.some(({ name }) => name === input.value);
    }
    for (const input of this.form.elements.program) {
      input.disabled = !possible.some(({ name }) => name === input.value);
      input.checked = input.value === this.program.name;
    }
    this.onChange();
  }
}
