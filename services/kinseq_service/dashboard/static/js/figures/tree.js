// A tree, with its leaves evenly spaced down the page and its branches to scale.

import { leavesOf } from "../biology/newick.js";
import { svg } from "../lib/dom.js";
import { drawing, rounded, roundStep, text } from "./drawing.js";

const depthOf = (node) =>
  Math.max(0, ...node.children.map((child) => child.length + depthOf(child)));

/** The branches within `width`, and a scale bar below them. The first leaf is at `top`. */
export function branches(root, { width, top, pitch }) {
  const depth = depthOf(root) || 1;
  const strokes = [];
  let leaves = 0;

  function place(node, from) {
    const x = from + (width * node.length) / depth;
    const ys = node.children.map((child) => place(child, x));
    const y = ys.length ? (ys[0] + ys.at(-1)) / 2 : top + pitch * leaves++;
    strokes.push(`M${rounded(from)} ${rounded(y)}H${rounded(x)}`);
    if (ys.length) strokes.push(`M${rounded(x)} ${rounded(ys[0])}V${rounded(ys.at(-1))}`);
    return y;
  }

  place(root, 1);
  const step = roundStep(depth / 6);
  const [length, y] = [rounded((width * step) / depth), top + pitch * leaves];
  return [
    svg("path", { class: "branches", d: strokes.join("") }),
    svg("path", { class: "axis", d: `M1 ${y - 3}v3h${length}v-3` }),
    text(length + 6, y + 3, Number(step.toPrecision(1))),
  ];
}

/** A tree on its own, with full names. */
export function drawTree(root, labels) {
  const area = { width: 360, top: 12, pitch: 18 };
  const width = area.width + 16 + 6.5 * Math.max(...labels.map((label) => label.length));
  const names = labels.map((label, row) =>
    text(area.width + 8, area.top + area.pitch * row + 4, label, "start", { class: "name" }),
  );
  return drawing(
    width,
    area.top + area.pitch * (leavesOf(root).length + 1),
    "The guide tree",
    branches(root, area),
    names,
  );
}
