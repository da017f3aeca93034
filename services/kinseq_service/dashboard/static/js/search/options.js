// The advanced options: those of the chosen program, each showing its default.

import { counted } from "../lib/format.js";
import { offerField } from "../lib/forms.js";

export function optionInWords(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return Array.isArray(value) ? value.join(" ") : String(value);
}

/** Text that is not of the option's type goes as it is, for the service to explain. */
function typed(option, text) {
  if (option.type === "boolean") return text === "true";
  const numeric = option.type === "integer" || option.type === "number";
  return numeric && Number.isFinite(Number(text)) ? Number(text) : text;
}

function showDefault(control, value) {
  const words = value === undefined ? "" : optionInWords(value);
  if (control.tagName === "INPUT") control.placeholder = words;
  else
    control.options[0].textContent =
      words && words !== "default" ? `Default (${words})` : "Default";
}

export class Options {
  #program = null;

  constructor(parts, service) {
    this.badge = parts.changed;
    this.defaults = service.task_defaults;
    this.fields = service.options
      .map((option) => ({ option, control: parts.form.elements[`options.${option.name}`] }))
      .filter(({ control }) => control);
    this.task = parts.form.elements["options.task"];
    parts.advanced.addEventListener("input", () => this.fit(this.#program));
    parts.reset.addEventListener("click", () => this.restore({}));
  }

  get values() {
    const given = this.fields.filter(({ control }) => !control.disabled && control.value.trim());
    return Object.fromEntries(
      given.map(({ option, control }) => [option.name, typed(option, control.value.trim())]),
    );
  }

  restore(values) {
    for (const { option, control } of this.fields) {
      const value = values[option.name] ?? "";
      control.value = option.type === "boolean" ? String(value) : optionInWords(value);
    }
    this.fit(this.#program);
  }

  fit(program) {
    this.#program = program;
    for (const choice of [...this.task.options].slice(1)) {
      choice.hidden = choice.disabled = !program.tasks.includes(choice.value);
    }
    if (!program.tasks.includes(this.task.value)) this.task.value = "";
    const defaults = this.defaults[this.task.value || program.tasks[0]];
    // Another matrix brings its own gap costs.
    const { matrix } = this.values;
    const unknown =
      matrix && matrix !== defaults.matrix ? ["task", "gapopen", "gapextend"] : ["task"];
    for (const { option, control } of this.fields) {
      offerField(control, option.programs.includes(program.name));
      showDefault(control, unknown.includes(option.name) ? undefined : defaults[option.name]);
    }
    const changed = Object.keys(this.values).length;
    this.badge.textContent = counted(changed, "change");
    this.badge.hidden = changed === 0;
  }
}
