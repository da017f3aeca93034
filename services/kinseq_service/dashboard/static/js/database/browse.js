// A database's sequences, page by page, and one of them in full.

import { readHeader } from "../biology/headers.js";
import { apiAddress, get, path } from "../lib/api.js";
import { offerCopy, openDialog } from "../lib/dialogs.js";
import { button, fill, outLink } from "../lib/dom.js";
import { whole } from "../lib/format.js";
import { countColumn, pagedTable } from "../lib/table.js";

const MOST_SHOWN = 50000;

async function showSequence(database, { id, title, length, record }, retire) {
  const place = path`/databases/${database.name}/sequences/${id}`;
  const { sequence } = await get(place, { record, end: Math.min(length, MOST_SHOWN) });
  const parts = openDialog("sequence");
  const { published } = readHeader({ id, title }, database.molecule);
  const cut = length > MOST_SHOWN;
  parts.title.textContent = id;
  fill(
    parts.about,
    title.replaceAll("\x01", "; "),
    cut && ` (the first ${whole(MOST_SHOWN)} of ${whole(length)} letters)`,
    " ",
    published && outLink(published),
  );
  parts.letters.textContent = sequence;
  parts.download.href = apiAddress(place, { record, format: "fasta" });
  parts.download.download = `${id}.fasta`;
  parts.copy.hidden = cut;
  offerCopy(parts.copy, parts.letters);
  parts.retire.hidden = !retire;
  parts.retire.addEventListener("click", () => {
    parts.root.close();
    retire(id);
  });
}

/** `retire(id)` is null for a caller who may not. Returns the function that loads the table. */
export function browse({ sequences, finder }, database, retire) {
  const about = (entry) => readHeader(entry, database.molecule);
  const open = (entry) =>
    button(entry.id, () => showSequence(database, entry, retire), {
      class: "link",
      title: entry.id,
    });
  const columns = [
    { label: "Identifier", class: "side", cell: open },
    {
      label: "Description",
      class: "main",
      cell: (entry) => entry.title && about(entry).description,
    },
    { label: "Organism", class: "side laptop muted", cell: (entry) => about(entry).species },
    countColumn("Length", "length"),
  ];
  const { id } = finder.elements;
  const fetchPage = (paging) =>
    get(path`/databases/${database.name}/sequences`, { id: id.value.trim(), ...paging });
  const load = pagedTable(
    sequences,
    { label: "Sequences", columns, empty: "There is no such sequence." },
    fetchPage,
    15,
  );
  finder.addEventListener("submit", (event) => {
    event.preventDefault();
    return load(0);
  });
  id.addEventListener("input", () => id.value || load(0));
  return load;
}
