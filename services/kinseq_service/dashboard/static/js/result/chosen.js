// What can be done with the chosen hits: fetch them, or align them with each other.

import { asFasta, shortName } from "../biology/headers.js";
import { recordOf } from "../biology/hits.js";
import { path, post } from "../lib/api.js";
import { openDialog } from "../lib/dialogs.js";
import { save } from "../lib/files.js";
import { counted } from "../lib/format.js";
import { offerField } from "../lib/forms.js";
import { submitAndOpen } from "../lib/jobs.js";

function alignedPart({ hsps: [best] }) {
  return {
    start: best.subject_start,
    end: best.subject_end,
    strand: best.subject_frame < 0 ? "minus" : "plus",
  };
}

/** Asks how much of each hit is wanted, then gives `use` their FASTA and the form's values. */
function withSequences(dialog, search, hits, use) {
  const parts = openDialog(dialog, async (values) => {
    const partOf = values.extent === "aligned" ? alignedPart : () => ({});
    const wanted = hits.map((hit) => ({ ...recordOf(hit), ...partOf(hit) }));
    await use(
      await post(path`/searches/${search.id}/sequences`, {
        hits: wanted,
        flank: Number(values.flank ?? 0),
      }),
      values,
    );
  });
  const { extent, flank } = parts.form.elements;
  const showFlank = () => offerField(flank, extent.value === "aligned");
  // A nucleotide hit may be a whole chromosome.
  extent.value = search.program.subject_molecule === "protein" ? "whole" : "aligned";
  parts.form.addEventListener("change", showFlank);
  showFlank();
  parts.count.textContent = `${counted(hits.length, "hit")} chosen`;
  return parts;
}

function alignChosen(search, query, hits) {
  const alike = search.program.query_molecule === search.program.subject_molecule;
  const parts = withSequences("align", search, hits, (fasta, values) => {
    const sequences =
      alike && values.query ? asFasta({ ...query, id: "Query", title: query.id }) + fasta : fasta;
    return submitAndOpen("/alignments", {
      sequences,
      title: `${counted(hits.length, "hit")} of ${shortName(query.id)}`.slice(0, 200),
    });
  });
  parts.withQuery.hidden = !alike;
}

export function offerChosen(parts, search, query, chosen) {
  parts.fasta.addEventListener("click", () => {
    withSequences("fasta", search, chosen(), (fasta) => save(`${query.id}-hits.fasta`, fasta));
  });
  parts.align.addEventListener("click", () => alignChosen(search, query, chosen()));
}
