// A window on a multiple alignment, beside its tree.

import { svg } from "../lib/dom.js";
import { box, drawing, shortened, text, ticks } from "./drawing.js";
import { withTooltip } from "./tooltip.js";
import { branches } from "./tree.js";

const COLUMN = 10;
const ROW = 17;
const BARS_BOTTOM = 46;
const TOP = 50;

const SHADINGS = {
  agreement: (agrees, share) =>
    agrees && share > 0.4 && `agreed-${share > 0.8 ? 3 : share > 0.6 ? 2 : 1}`,
  differences: (agrees) => !agrees && "differing",
};

/** How a width is shared between the tree, the names and the letters. */
export function layoutFor(width) {
  const [tree, names] = width < 900 ? [44, 104] : [160, 240];
  const left = tree + names;
  return {
    width,
    tree,
    left,
    nameLetters: Math.floor((names - 12) / 6.6),
    columns: Math.floor((width - left) / COLUMN),
  };
}

function shades({ rows, consensus, conservation, shading }, first, count, left) {
  const outlines = {};
  rows.forEach(({ aligned }, row) => {
    for (let column = first; column < first + count; column++) {
      const agrees = aligned[column].toUpperCase() === consensus[column].toUpperCase();
      const shade = aligned[column] !== "-" && SHADINGS[shading](agrees, conservation[column]);
      const corner = `${left + COLUMN * (column - first)} ${TOP + ROW * row}`;
      if (shade) (outlines[shade] ??= []).push(`M${corner}h${COLUMN}v${ROW}h${-COLUMN}Z`);
    }
  });
  return Object.entries(outlines).map(([shade, cells]) =>
    svg("path", { class: shade, d: cells.join("") }),
  );
}

/** `view` is { root, rows, consensus, conservation, shading }; `first` is a column, from 0. */
export function drawMultiple(view, first, { width, tree, left, nameLetters, columns }) {
  const { root, rows, consensus, conservation } = view;
  const count = Math.min(columns, consensus.length - first);
  const x = Array.from({ length: count }, (_, column) => left + COLUMN * column + 1.4).join(" ");
  const baseline = (row) => TOP + ROW * row + 12.5;
  const letters = (aligned, row) =>
    svg("text", { class: "letters", x, y: baseline(row) }, aligned.slice(first, first + count));
  const name = ({ label, id, title }, row) =>
    text(tree + 7, baseline(row), shortened(label, nameLetters), "start", {
      class: "name",
      ...withTooltip(() => [id, title]),
    });
  const bar = (share, column) =>
    box(left + COLUMN * column + 1, BARS_BOTTOM - 26 * share, COLUMN - 2, 26 * share, "conserved");
  const places = ticks(first + 2, first + count - 1, count / 10);
  return drawing(
    width,
    TOP + ROW * (rows.length + 1) + 8,
    `The guide tree, and columns ${first + 1} to ${first + count} of the alignment`,
    places.map((place) => text(left + COLUMN * (place - first - 0.5), 12, place, "middle")),
    text(tree + 7, BARS_BOTTOM - 4, "Conservation"),
    conservation.slice(first, first + count).map(bar),
    shades(view, first, count, left),
    branches(root, { width: tree, top: TOP + ROW / 2, pitch: ROW }),
    rows.map((entry, row) => [name(entry, row), letters(entry.aligned, row)]),
    text(tree + 7, baseline(rows.length + 0.3), "Consensus"),
    letters(consensus, rows.length + 0.3),
  );
}
