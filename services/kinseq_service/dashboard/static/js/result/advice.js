// What to try when a query has no hits, or none better than chance.

import { asFasta } from "../biology/headers.js";
import { fill, fromTemplate, listItems } from "../lib/dom.js";
import { evalue } from "../lib/format.js";
import { submitAndOpen } from "../lib/jobs.js";

const CHANCE_EVALUE = 0.05;
const SHORT_QUERY = 50;
const NARROWING = [
  "evalue",
  "perc_identity",
  "qcov_hsp_perc",
  "query_loc",
  "strand",
  "word_size",
  "ungapped",
  "seqidlist",
  "negative_seqidlist",
  "taxids",
  "negative_taxids",
];

/** The next step up, as changes to the options and in words; null at the top. */
function moreSensitive({ options }, { task }) {
  if (task.endsWith("megablast")) {
    // These belong to the old task, and may be refused with the new.
    const dropped = {
      word_size: undefined,
      reward: undefined,
      penalty: undefined,
      gapopen: undefined,
      gapextend: undefined,
    };
    return {
      changes: { ...dropped, task: "blastn" },
      words: `Uses the task blastn in place of ${task}.`,
    };
  }
  if (options.sensitivity === "exhaustive") return null;
  if (options.sensitivity === "sensitive") {
    return {
      changes: { sensitivity: "exhaustive" },
      words: "Aligns the query with every sequence, which is slow.",
    };
  }
  return {
    changes: { sensitivity: "sensitive" },
    words: "Follows up weaker seeds, and takes a little longer.",
  };
}

function tips({ options, program, service, databases }, query) {
  const narrowing = service.options.filter(
    ({ name }) => NARROWING.includes(name) && name in options,
  );
  const defaults = { ...service.task_defaults[query.task], ...options };
  return [
    query.task === "megablast" &&
      "megablast finds only close relatives. The task blastn reaches further.",
    narrowing.length > 0 &&
      `Loosen the options that you set: ${narrowing.map(({ label }) => label).join(", ")}.`,
    query.length < SHORT_QUERY &&
      "So short a query scores little even where it matches. Add flanking sequence if you can.",
    program.name === "blastn" &&
      "If it codes for a protein, try blastx or tblastx: proteins stay alike for longer than DNA.",
    (defaults.dust ?? defaults.seg) === "yes" &&
      "Repeats and low complexity were masked. If the query is mostly that, turn the filter off.",
    `Check that ${databases.map(({ name }) => name).join(" or ")} should hold relatives of this sequence.`,
  ];
}

/** Null for a query that has a convincing hit. */
export function adviceFor(search, query) {
  const best = query.hits[0]?.hsps[0];
  // A primer can match in full and still have a high E-value.
  if (best && (best.evalue <= CHANCE_EVALUE || best.identities >= 0.9 * query.length)) return null;
  const parts = fromTemplate("advice");
  const step = moreSensitive(search, query);
  parts.verdict.textContent = best
    ? `These hits may be chance: the best has an E-value of ${evalue(best.evalue)}`
    : "No hits";
  fill(parts.tips, listItems(tips(search, query)));
  parts.offer.hidden = !step;
  parts.change.textContent = step?.words;
  parts.rerun.addEventListener("click", () => {
    const databases = search.databases.map(({ name }) => name);
    return submitAndOpen("/searches", {
      query: asFasta(query),
      databases,
      options: { ...search.options, ...step.changes },
    });
  });
  return parts.root;
}
