// An opened hit: its alignments and its dot plot.

import { nameOfTaxid, shortName } from "../biology/headers.js";
import { recordOf, rowsOf } from "../biology/hits.js";
import { showAlignments } from "../figures/aligned-text.js";
import { showDotPlot } from "../figures/dot-plot.js";
import { path, post } from "../lib/api.js";
import { fill, fromTemplate, html, listItems, muted, outLink } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { offerRefinement } from "./refinement.js";

const MOST_DEFLINES = 200;

function orientation(hsp, program) {
  const signed = (frame) => (frame < 0 ? `−${-frame}` : `+${frame}`);
  if (program.name === "blastn") return [`Strand plus/${hsp.subject_frame < 0 ? "minus" : "plus"}`];
  return [
    program.query_translated && `Query frame ${signed(hsp.query_frame)}`,
    program.subject_translated && `Hit frame ${signed(hsp.subject_frame)}`,
  ];
}

function describe(hsp, program, matrix) {
  const share = (label, count) =>
    `${label} ${count}/${hsp.length} (${format.percent(count / hsp.length)})`;
  const facts = [
    html("strong", {}, `${format.bits(hsp.bit_score)} bits`),
    `E-value ${format.evalue(hsp.evalue)}`,
    share("Identities", hsp.identities),
    matrix && share("Positives", hsp.positives),
    share("Gaps", hsp.gaps),
    ...orientation(hsp, program),
  ];
  return { facts, rows: rowsOf(hsp, program) };
}

/** All of a sequence, or of one that dwarfs the other, the part around the alignments. */
function stretch(hsps, side, length, otherLength) {
  if (length <= 10 * otherLength) return { first: 1, last: length };
  const start = hsps.reduce((least, hsp) => Math.min(least, hsp[`${side}_start`]), length);
  const end = hsps.reduce((most, hsp) => Math.max(most, hsp[`${side}_end`]), 1);
  return { first: Math.max(start - otherLength, 1), last: Math.min(end + otherLength, length) };
}

async function fetchLetters(search, query, hit, { across, down }) {
  if (search.program.query_translated || search.program.subject_translated) return null;
  const hits = [{ ...recordOf(hit), start: down.first, end: down.last }];
  // The database may have gone since the search; the alignments can be plotted without it.
  const fasta = await post(path`/searches/${search.id}/sequences`, { hits }).catch(() => null);
  return (
    fasta && [query.sequence.slice(across.first - 1, across.last), fasta.replace(/^.*|\n/g, "")]
  );
}

function showPlot(parts, search, query, hit) {
  const plot = {
    across: { label: "Query", ...stretch(hit.hsps, "query", query.length, hit.length) },
    down: { label: shortName(hit.id), ...stretch(hit.hsps, "subject", hit.length, query.length) },
    alignments: hit.hsps.map((hsp) => rowsOf(hsp, search.program)),
    molecule: search.program.query_molecule,
  };
  showDotPlot(parts, plot, () => fetchLetters(search, query, hit, plot));
}

/** The deflines after the first, of an entry that stands for several identical sequences. */
function showOthers({ others, othersCount, othersList }, { deflines, taxa }) {
  const rest = deflines.slice(1);
  const lines = rest.slice(0, MOST_DEFLINES).map(({ id, title, taxids }) => {
    const organism = nameOfTaxid(taxa, taxids[0]);
    const untold = organism && !title.includes(organism);
    return [html("strong", {}, id), ` ${title}`, untold && muted(` [${organism}]`)];
  });
  if (rest.length > MOST_DEFLINES) {
    lines.push(muted(`And ${format.whole(rest.length - MOST_DEFLINES)} more, in the downloads.`));
  }
  others.hidden = rest.length === 0;
  othersCount.textContent = `${format.counted(rest.length, "more record")} with this sequence`;
  fill(othersList, listItems(lines));
}

export function hitDetail(search, query, hit) {
  const parts = fromTemplate("hit-detail");
  const { program, options, service } = search;
  const matrix = options.matrix ?? service.task_defaults[query.task].matrix;
  const facts = [
    format.letters(hit.length, program.subject_molecule),
    `in ${hit.database}`,
    hit.published && outLink(hit.published, `Open at ${hit.published.site}`),
  ];
  fill(parts.header, html("strong", {}, hit.id), ` ${hit.title}`);
  fill(parts.facts, listItems(facts));
  showOthers(parts, hit);
  offerRefinement(parts, search, query, hit, (hsps) => {
    showAlignments(fill(parts.alignments), hsps, matrix, (hsp) => describe(hsp, program, matrix));
    const plot = fromTemplate("hit-plot");
    showPlot(plot, search, query, { ...hit, hsps });
    fill(parts.plot, plot.root);
  });
  return parts.root;
}
