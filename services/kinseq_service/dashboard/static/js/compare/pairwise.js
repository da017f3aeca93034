// Two sequences compared: their alignment or measure, the dot plot, and perhaps the table.

import { shortName } from "../biology/headers.js";
import { recognise, sequencesIn } from "../biology/recognise.js";
import { showAlignments } from "../figures/aligned-text.js";
import { showDotPlot } from "../figures/dot-plot.js";
import { saveFigure, shortened } from "../figures/drawing.js";
import { drawFilledTable } from "../figures/filled-table.js";
import { get, path } from "../lib/api.js";
import { fill, fromTemplate, html, pairs } from "../lib/dom.js";
import { capitalised, percent, whole } from "../lib/format.js";
import { countColumn, SortedTable } from "../lib/table.js";
import { inputOf } from "./input.js";

const SCORE_NAMES = {
  "edit-distance": "Edit distance",
  "common-subsequence": "Letters in common",
  "common-substring": "Letters in common",
};
const EDITS = [
  countColumn("Position in A", "position"),
  { label: "Edit", cell: (edit) => capitalised(edit.operation) },
  {
    label: "Letters",
    class: "main",
    cell: (edit) => html("code", {}, [edit.old, edit.new].filter(Boolean).join(" → ")),
  },
];

const scoreOf = ({ score }) => score.toLocaleString("en");

function rowsOf(answer, alignment) {
  const label = (id) => shortened(shortName(id), 12);
  const minus = alignment.strand === "minus";
  return [
    { label: label(answer.id_a), text: alignment.aligned_a, first: alignment.start_a, step: 1 },
    {
      label: label(answer.id_b),
      text: alignment.aligned_b,
      first: minus ? alignment.end_b : alignment.start_b,
      step: minus ? -1 : 1,
    },
  ];
}

function summary(answer) {
  const { length, identities, positives, gaps } = answer;
  const share = (count) => `${whole(count)} (${percent(count / length, 1)})`;
  const ofAlignment = [
    ["Columns", whole(length)],
    ["Identities", share(identities)],
    answer.scoring?.alphabet === "protein" && ["Positives", share(positives)],
    ["Gaps", share(gaps)],
  ];
  return [
    [
      SCORE_NAMES[answer.measure] ?? (answer.exact === false ? "Score, heuristic" : "Score"),
      scoreOf(answer),
    ],
    ["Lengths", `${whole(answer.length_a)} and ${whole(answer.length_b)}`],
    ...(length ? ofAlignment.filter(Boolean) : []),
  ];
}

function describe(answer, alignment) {
  const span = (side) =>
    `${answer[`id_${side}`]} ${whole(alignment[`start_${side}`])}–${whole(alignment[`end_${side}`])}`;
  const facts = [
    answer.alignments && `Score ${scoreOf(alignment)}`,
    span("a"),
    span("b") + (alignment.strand === "minus" ? ", minus strand" : ""),
  ];
  return { facts, rows: rowsOf(answer, alignment) };
}

function showPlot(parts, job, answer, alignments) {
  const axis = (side) => ({
    label: shortName(answer[`id_${side}`]),
    first: 1,
    last: answer[`length_${side}`],
  });
  const molecule = answer.scoring?.alphabet ?? recognise(answer.aligned_a)?.molecule;
  const plot = {
    across: axis("a"),
    down: axis("b"),
    alignments: alignments.map((each) => rowsOf(answer, each)),
    molecule,
  };
  showDotPlot(parts, plot, async () => {
    const letters = inputOf(await get(path`/jobs/${job.id}/request`)).flatMap(sequencesIn);
    // Plain text may have letters that this quick reading drops, which would shift the dots.
    return letters[0]?.length === answer.length_a && letters[1]?.length === answer.length_b
      ? letters
      : null;
  });
}

export function pairwiseView(job, answer) {
  const parts = fromTemplate("pairwise");
  const alignments = (answer.alignments ?? [answer]).filter((alignment) => alignment.aligned_a);
  fill(parts.summary, pairs(summary(answer)));
  fill(parts.alignments, html("h2", {}, answer.alignments ? "Local alignments" : "Alignment"));
  if (answer.truncated)
    parts.alignments.append(
      html(
        "p",
        { class: "notice" },
        "There are more than these. Raise the least score, or the most alignments.",
      ),
    );
  if (alignments.length === 0)
    parts.alignments.append(
      html(
        "p",
        { class: "muted" },
        "aligned_a" in answer ? "Nothing aligns." : "Only the score was computed.",
      ),
    );
  showAlignments(parts.alignments, alignments, answer.scoring?.matrix, (alignment) =>
    describe(answer, alignment),
  );

  parts.plotCard.hidden = !(answer.length_a && answer.length_b && "aligned_a" in answer);
  if (!parts.plotCard.hidden) showPlot(parts, job, answer, alignments);
  parts.tableCard.hidden = !answer.table;
  if (answer.table) fill(parts.table, drawFilledTable(answer.table));
  parts.saveTable.addEventListener("click", () => saveFigure("table", parts.table.firstChild));
  parts.editsCard.hidden = !answer.edits?.length;
  if (answer.edits)
    new SortedTable(parts.edits, { label: "Edits", columns: EDITS, size: 20 }).show(answer.edits);
  return parts;
}
