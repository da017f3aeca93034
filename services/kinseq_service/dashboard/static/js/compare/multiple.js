// A multiple alignment, in the order of its tree, with a slider to move along it.

import { readHeader, shortName } from "../biology/headers.js";
import { leavesOf, parseNewick } from "../biology/newick.js";
import { saveFigure, shortened } from "../figures/drawing.js";
import { drawMultiple, layoutFor } from "../figures/multiple.js";
import { drawTree } from "../figures/tree.js";
import { fill, fromTemplate, onWidth, pairs } from "../lib/dom.js";
import { percent, whole } from "../lib/format.js";

function labelled(sequence, molecule) {
  const { species } = readHeader(sequence, molecule);
  return { ...sequence, label: [species, shortName(sequence.id)].filter(Boolean).join(" · ") };
}

function inTreeOrder({ sequences, scoring }, root) {
  const byId = Map.groupBy(sequences, ({ id }) => id);
  return leavesOf(root).map(({ name }) => labelled(byId.get(name).shift(), scoring.alphabet));
}

function summary({ sequences, length, conservation, score }) {
  const invariant = conservation.filter((share) => share === 1).length;
  return [
    ["Sequences", whole(sequences.length)],
    ["Columns", whole(length)],
    ["Identical in all", `${whole(invariant)} (${percent(invariant / length)})`],
    ["Sum-of-pairs score", whole(score)],
  ];
}

export function multipleView(answer) {
  const parts = fromTemplate("multiple");
  const { first: slider, figure, shading } = parts;
  const root = parseNewick(answer.tree);
  const rows = inTreeOrder(answer, root);
  let layout;

  function draw() {
    const first = slider.valueAsNumber;
    const last = Math.min(first + layout.columns, answer.length);
    parts.window.textContent = `Columns ${whole(first + 1)}–${whole(last)} of ${whole(answer.length)}`;
    fill(figure, drawMultiple({ ...answer, root, rows, shading: shading.value }, first, layout));
  }

  function scrollSideways(event) {
    if (Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    slider.valueAsNumber += Math.sign(event.deltaX) * Math.ceil(Math.abs(event.deltaX) / 10);
    draw();
  }

  onWidth(figure, (width) => {
    layout = layoutFor(width);
    slider.max = Math.max(answer.length - layout.columns, 0);
    parts.slider.hidden = slider.max === "0";
    draw();
  });
  slider.addEventListener("input", draw);
  shading.addEventListener("change", draw);
  figure.addEventListener("wheel", scrollSideways, { passive: false });
  parts.saveView.addEventListener("click", () => saveFigure("alignment", figure.firstChild));
  parts.saveTree.addEventListener("click", () => {
    saveFigure(
      "tree",
      drawTree(
        root,
        rows.map(({ id, title }) => shortened(`${id} ${title}`, 110)),
      ),
    );
  });
  fill(parts.summary, pairs(summary(answer)));
  return parts;
}
