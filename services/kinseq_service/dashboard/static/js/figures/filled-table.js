// The dynamic programming table of a short alignment, with its path.

import { svg } from "../lib/dom.js";
import { box, drawing, text } from "./drawing.js";

const ROW = 26;

const inWords = (score) =>
  score === null ? "" : String(Number(score.toFixed(2))).replace("-", "−");

/** The letters of `a` run down, and those of `b` across. */
export function drawFilledTable({ a, b, cells, path }) {
  const scores = cells.map((row) => row.map(inWords));
  const widest = scores.flat().reduce((most, score) => Math.max(most, score.length), 0);
  const column = Math.max(ROW + 4, 7 * widest + 10);
  const [x, y] = [(j) => ROW + column * j, (i) => ROW * (i + 1)];
  const [right, bottom] = [x(cells[0].length), y(cells.length)];
  const lines = [
    ...Array.from({ length: cells.length + 1 }, (_, i) => `M${x(0)} ${y(i) + 0.5}H${right}`),
    ...Array.from({ length: cells[0].length + 1 }, (_, j) => `M${x(j) + 0.5} ${y(0)}V${bottom}`),
  ];
  const onPath = new Set(path.map(String));
  const cell = (score, i, j) =>
    text(x(j + 0.5), y(i) + 17, score, "middle", { class: onPath.has(`${i},${j}`) && "name" });
  const steps = path.map(([i, j], step) => {
    const paired = step > 0 && i > path[step - 1][0] && j > path[step - 1][1];
    return box(x(j), y(i), column, ROW, paired ? "agreed-3" : "agreed-2");
  });
  return drawing(
    right + 1,
    bottom + 1,
    `The table of ${a} against ${b}, with a path of ${path.length} cells`,
    steps,
    svg("path", { class: "grid", d: lines.join("") }),
    [...a].map((letter, i) => text(ROW / 2, y(i + 1) + 17, letter, "middle", { class: "letters" })),
    [...b].map((letter, j) => text(x(j + 1.5), 17, letter, "middle", { class: "letters" })),
    scores.map((row, i) => row.map((score, j) => cell(score, i, j))),
  );
}
