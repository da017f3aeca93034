// A finished comparison, of two sequences or of many.

import { get, path } from "../lib/api.js";
import { button, fill, listItems } from "../lib/dom.js";
import { save } from "../lib/files.js";
import { multipleView } from "./multiple.js";
import { pairwiseView } from "./pairwise.js";

function downloads(job, answer) {
  const { kind, text, fasta, tree, id_a: a, id_b: b } = answer;
  const pair = answer.aligned_a && `>${a}\n${answer.aligned_a}\n>${b}\n${answer.aligned_b}\n`;
  const files = [
    kind === "multiple" ? ["Clustal", "aln", text] : ["Text", "txt", text],
    ["Aligned FASTA", "fasta", fasta ?? pair],
    ["Tree in Newick", "nwk", tree],
    ["JSON", "json", JSON.stringify(answer)],
  ];
  return files
    .filter(([, , content]) => content)
    .map(([label, extension, content]) =>
      button(label, () => save(`kinseq-${job.id}.${extension}`, content), { class: null }),
    );
}

function scoringFacts({ mode, measure, method, scoring = {} }) {
  const inWords = ([name, value]) =>
    `${name.replaceAll("_", " ")} ${String(value).includes("\n") ? "of your own" : value}`;
  return Object.entries({ mode, measure, method, ...scoring })
    .filter(([, value]) => value !== undefined)
    .map(inWords);
}

export async function showComparison(parts, job) {
  const answer = await get(path`/alignments/${job.id}`);
  const view = answer.kind === "multiple" ? multipleView(answer) : pairwiseView(job, answer);
  fill(view.scoring, listItems(scoringFacts(answer)));
  fill(parts.downloadItems, downloads(job, answer));
  fill(parts.body, view.root);
}
