import { changesWorthShowing, showChange } from "../database/activity.js";
import { browse } from "../database/browse.js";
import { askForFiles } from "../database/uploader.js";
import { address, get, patch, path, post, remove } from "../lib/api.js";
import { confirmFirst, openDialog } from "../lib/dialogs.js";
import { fill, pairs } from "../lib/dom.js";
import { ago, capitalised, letters, whole } from "../lib/format.js";
import { caller, lastPathStep, setTitle, start } from "../lib/page.js";
import { countColumn, pagedTable, timeColumn } from "../lib/table.js";

const name = lastPathStep();
const place = path`/databases/${name}`;
const CHANGES = {
  append: "Appended",
  replace: "Replaced some",
  "replace-all": "Replaced all",
  retire: "Retired",
  compaction: "Compacted",
};

const VERSIONS = {
  label: "Versions",
  empty: "The first upload makes version 1.",
  columns: [
    countColumn("Version", "number"),
    {
      label: "Change",
      class: "main",
      cell: ({ change, available }) => [CHANGES[change], !available && " (no longer searchable)"],
    },
    countColumn("Added", "added", "tablet"),
    countColumn("Retired", "retired", "tablet"),
    countColumn("Sequences", "sequences"),
    timeColumn("Made", "created_at"),
  ],
};

function describe(parts, database) {
  const { title, molecule, sequences, version, shared } = database;
  setTitle(name);
  parts.heading.textContent = name;
  parts.title.textContent = title === name ? "" : title;
  parts.search.href = address("/", { database: name });
  parts.search.hidden = sequences === 0;
  const facts = [
    ["Molecule", capitalised(molecule ?? "not yet known")],
    ["Sequences", whole(sequences)],
    ["Size", molecule ? letters(database.letters, molecule) : "0"],
    ["Version", version],
    version > 0 && ["Dictionaries", database.indexed ? "Yes" : "No"],
    database.in_place && ["Stored as", "BLAST+ files"],
    ["Changed", ago(database.updated_at)],
    caller.id && ["Open to", shared ? "Everyone here" : "Its owner"],
  ];
  fill(parts.summary, pairs(facts.filter(Boolean)));
}

function askForEdit(database, refresh, onJob) {
  const { form } = openDialog("edit", async ({ title, shared, dictionaries }) => {
    const { job } = await patch(place, {
      title,
      shared: Boolean(shared),
      dictionaries: dictionaries === database.dictionaries ? undefined : dictionaries,
    });
    await (job ? onJob(job) : refresh());
  });
  form.elements.title.value = database.title;
  form.elements.dictionaries.value = database.dictionaries;
  form.elements.shared.checked = database.shared;
}

function askToRetire(id, onJob) {
  const warning = {
    question: `Retire ${id}?`,
    consequence: "New searches will no longer find it.",
    verb: "Retire",
  };
  confirmFirst(warning, async () =>
    onJob(await post(`${place}/retirements`, { ids: [id] }, { wait: 2 })),
  );
}

function askToDelete(database) {
  const loss = database.in_place ? "Its BLAST+ files stay" : "Every version of it goes for good";
  const consequence = `${loss}, and jobs that use it are cancelled. Finished results stay.`;
  confirmFirst({ question: `Delete ${name}?`, consequence, verb: "Delete" }, async () => {
    await remove(place);
    location.assign(address("/databases"));
  });
}

start(async (parts) => {
  const database = await get(place);
  const mayControl = caller.isEditor && caller.controls(database);
  const isCommon = database.shared && database.owner_id === null;
  const mayWrite = !database.in_place && (mayControl || (caller.isEditor && isCommon));
  const loadSequences = browse(parts, database, mayWrite ? (id) => askToRetire(id, onJob) : null);
  const loadVersions = pagedTable(
    parts.versions,
    VERSIONS,
    (paging) => get(`${place}/versions`, paging),
    10,
  );

  async function refresh() {
    const [latest] = await Promise.all([get(place), loadSequences(), loadVersions()]);
    describe(parts, Object.assign(database, latest));
  }

  async function onJob(job) {
    await refresh();
    showChange(parts.activity, job, refresh);
  }

  parts.add.hidden = !mayWrite;
  parts.edit.hidden = parts.delete.hidden = !mayControl;
  parts.add.addEventListener("click", () => askForFiles("add", `${place}/sequences`, onJob));
  parts.edit.addEventListener("click", () => askForEdit(database, refresh, onJob));
  parts.delete.addEventListener("click", () => askToDelete(database));
  // In this order, a change that ends meanwhile is not missed.
  const changes = await changesWorthShowing({ database: name, kind: "indexing" });
  await refresh();
  for (const job of changes) showChange(parts.activity, job, refresh);
});
