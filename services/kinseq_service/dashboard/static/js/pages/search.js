import { get, getAll, Problem } from "../lib/api.js";
import { keepDraft, startingRequest } from "../lib/drafts.js";
import { counted } from "../lib/format.js";
import { onSubmit, showProblem } from "../lib/forms.js";
import { submitAndOpen } from "../lib/jobs.js";
import { parameter, start } from "../lib/page.js";
import { SequenceBox } from "../lib/sequence-box.js";
import { Options } from "../search/options.js";
import { showShortcuts } from "../search/shortcuts.js";
import { Targets } from "../search/targets.js";

function planOf(box, { chosen, program }) {
  if (!box.found || chosen.length === 0) return "";
  const names = chosen.map(({ name }) => name).join(", ");
  return `${counted(box.found.sequences, "sequence")} against ${names}, with ${program.name}`;
}

start(async (parts) => {
  const { form } = parts;
  const database = parameter("database");
  const loading = [
    get("/service"),
    getAll("/databases"),
    startingRequest("search"),
    showShortcuts(parts),
  ];
  const [service, databases, first] = await Promise.all(loading);

  const options = new Options(parts, service);
  const box = new SequenceBox(parts.queryBox, service.limits.max_query_size, () =>
    targets.fit(box.found),
  );
  const searchable = databases.filter(({ sequences }) => sequences > 0);
  const targets = new Targets(parts, searchable, service.programs, () => {
    options.fit(targets.program);
    parts.plan.textContent = planOf(box, targets);
  });
  const request = () => ({
    query: box.value,
    databases: targets.chosen.map(({ name }) => name),
    program: targets.program.name,
    options: options.values,
    title: form.elements.title.value.trim() || undefined,
  });

  box.value = first.query ?? "";
  const missing = targets.restore(
    database ? [database] : (first.databases ?? []),
    first.program ?? first.options?.program,
  );
  options.restore(first.options ?? {});
  form.elements.title.value = first.title ?? "";
  if (missing.length)
    showProblem(form, Problem.at("databases", `No longer here: ${missing.join(", ")}.`));

  keepDraft("search", () => {
    const program = targets.picked.length ? targets.program.name : null;
    return { ...request(), databases: targets.picked, program };
  });
  onSubmit(form, async () => {
    await box.settled();
    if (!box.value.trim()) throw Problem.at("query", "Paste a sequence, or open a file.");
    if (!targets.chosen.length) throw Problem.at("databases", "Choose at least one database.");
    targets.keepAsUsual();
    await submitAndOpen("/searches", request());
  });
});
