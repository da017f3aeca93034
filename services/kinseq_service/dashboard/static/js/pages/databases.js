import { Uploader } from "../database/uploader.js";
import { databaseAddress, get, getAll, path, post, remove } from "../lib/api.js";
import { fill, html, muted } from "../lib/dom.js";
import { letters } from "../lib/format.js";
import { onSubmit } from "../lib/forms.js";
import { start } from "../lib/page.js";
import { countColumn, plainTable, timeColumn } from "../lib/table.js";

const nameCell = ({ name, title, shared }) => [
  html("a", { href: databaseAddress(name) }, html("strong", {}, name)),
  !shared && [" ", html("span", { class: "badge caution" }, "private")],
  title !== name && html("div", { class: "clipped muted" }, title),
];

const LAYOUT = {
  label: "Databases",
  empty: "There are no databases yet.",
  columns: [
    { label: "Name", class: "main", cell: nameCell },
    {
      label: "Molecule",
      cell: ({ molecule }) =>
        molecule ? html("span", { class: "badge" }, molecule) : muted("empty"),
    },
    countColumn("Sequences", "sequences"),
    {
      label: "Size",
      class: "number tablet",
      cell: (row) => row.molecule && letters(row.letters, row.molecule),
    },
    countColumn("Version", "version", "tablet"),
    timeColumn("Changed", "updated_at", "tablet"),
  ],
};

function nameFor(file) {
  const stem = file.name.replace(/\.(gz|bz2|xz|zst|zip)$/i, "").replace(/\.\w+$/, "");
  return stem
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[_.-]+|-+$/g, "")
    .slice(0, 100);
}

start(async (parts) => {
  const [databases, { limits }] = await Promise.all([getAll("/databases"), get("/service")]);
  fill(parts.databases, plainTable(LAYOUT, databases));

  const nameField = parts.form.elements.name;
  let suggested = "";
  const uploader = new Uploader(parts, limits.max_upload_size, ([file]) => {
    if (nameField.value === suggested) nameField.value = suggested = nameFor(file);
  });
  onSubmit(parts.form, async ({ name, title, shared, dictionaries, trim_quality }) => {
    uploader.check();
    const database = await post("/databases", {
      name: name.trim(),
      title,
      dictionaries,
      shared: Boolean(shared),
    });
    try {
      await uploader.send(path`/databases/${database.name}/sequences`, { wait: 2, trim_quality });
    } catch (problem) {
      // The name must be free for the next try. An upload that broke off may yet have arrived.
      if (problem.status || problem.errors?.length) await remove(path`/databases/${database.name}`);
      throw problem;
    }
    location.assign(databaseAddress(database.name));
  });
});
