// An opened hit: its alignments and its dot plot.

import { shortName } from "../biology/headers.js";
import { rowsOf } from "../biology/hits.js";
import { sharedWords } from "../biology/words.js";
import { alignedText, colourKey } from "../figures/aligned-text.js";
import { drawDotPlot } from "../figures/dot-plot.js";
import { saveFigure } from "../figures/drawing.js";
import { path, post } from "../lib/api.js";
import { button, fill, fromTemplate, html, listItems, onWidth, outLink } from "../lib/dom.js";
import * as format from "../lib/format.js";

const ALIGNMENTS_AT_ONCE = 5;
const LONGEST_WITH_DOTS = 50000;

function orientation(hsp, program) {
  const signed = (frame) => (frame < 0 ? `−${-frame}` : `+${frame}`);
  if (program.name === "blastn") return [`Strand plus/${hsp.subject_frame < 0 ? "minus" : "plus"}`];
  return [
    program.query_translated && `Query frame ${signed(hsp.query_frame)}`,
    program.subject_translated && `Hit frame ${signed(hsp.subject_frame)}`,
  ];
}

function alignment(hsp, name, program, matrix) {
  const share = (label, count) => `${label} ${count}/${hsp.length} (${format.percent(count / hsp.length)})`;
  const facts = [
    name && html("strong", {}, name),
    html("strong", {}, `${format.bits(hsp.bit_score)} bits`),
    `E-value ${format.evalue(hsp.evalue)}`,
    share("Identities", hsp.identities),
    matrix && share("Positives", hsp.positives),
    share("Gaps", hsp.gaps),
    ...orientation(hsp, program),
  ];
  const head = html("div", { class: "row" }, html("ul", { class: "facts grow" }, listItems(facts)), colourKey(matrix));
  return html("div", { class: "stack tight" }, head, alignedText(rowsOf(hsp, program), matrix));
}

function addAlignments(container, hsps, from, draw) {
  const to = from + ALIGNMENTS_AT_ONCE;
  const nameOf = (index) => hsps.length > 1 && `Alignment ${from + index + 1} of ${hsps.length}`;
  container.append(...hsps.slice(from, to).map((hsp, index) => draw(hsp, nameOf(index))));
  if (to >= hsps.length) return;
  const more = html("div");
  const showMore = () => {
    more.remove();
    addAlignments(container, hsps, to, draw);
  };
  container.append(fill(more, button(`Show more alignments (${hsps.length - to} left)`, showMore)));
}

/** All of a sequence, or of one that dwarfs the other, the part around the best alignment. */
function stretch(label, length, otherLength, start, end) {
  if (length <= 10 * otherLength) return { label, first: 1, last: length };
  return { label, first: Math.max(start - otherLength, 1), last: Math.min(end + otherLength, length) };
}

async function findDots(search, query, hit, { across, down }) {
  const { program } = search;
  const tooLong = [across, down].some(({ first, last }) => last - first > LONGEST_WITH_DOTS);
  if (program.query_translated || program.subject_translated || tooLong) return null;
  const hits = [{ id: hit.id, database: hit.database, start: down.first, end: down.last }];
  // The database may have gone since the search; the alignments can be plotted without it.
  const fasta = await post(path`/searches/${search.id}/sequences`, { hits }).catch(() => null);
  const subject = fasta?.replace(/^.*|\n/g, "");
  return subject && sharedWords(query.sequence.slice(across.first - 1, across.last), subject, program.query_molecule);
}

function showPlot(parts, search, query, hit) {
  const [best] = hit.hsps;
  const plot = {
    across: stretch("Query", query.length, hit.length, best.query_start, best.query_end),
    down: stretch(shortName(hit.id), hit.length, query.length, best.subject_start, best.subject_end),
    alignments: hit.hsps.map((hsp) => rowsOf(hsp, search.program)),
  };
  const draw = () => parts.plot.clientWidth && fill(parts.plot, drawDotPlot(plot, parts.plot.clientWidth));
  onWidth(parts.plot, draw);
  parts.savePlot.addEventListener("click", () => saveFigure(`${query.id}-${hit.id}`, parts.plot.firstChild));
  parts.plotNote.textContent = "Lines are the alignments.";

  const watcher = new IntersectionObserver(async (entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    watcher.disconnect();
    const dots = await findDots(search, query, hit, plot);
    if (!dots) return;
    plot.runs = dots.runs;
    parts.plotNote.append(` Dots are shared words of ${dots.size} letters.`);
    draw();
  });
  watcher.observe(parts.plot);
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
  addAlignments(parts.alignments, hit.hsps, 0, (hsp, name) => alignment(hsp, name, program, matrix));
  showPlot(parts, search, query, hit);
  return parts.root;
}
