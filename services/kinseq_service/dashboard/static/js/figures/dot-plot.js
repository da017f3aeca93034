// Two sequences against each other: shared words as dots, alignments as lines.

import { sharedWords } from "../biology/words.js";
import { fill, onWidth, svg } from "../lib/dom.js";
import { whole } from "../lib/format.js";
import { drawing, rounded, saveFigure, shortened, text, ticks } from "./drawing.js";

const MARGIN = 36;
const LARGEST = 340;
const LONGEST_WITH_DOTS = 50000;

/** The ends of an alignment's stretches without gaps, as [x, y]. */
function corners([across, down]) {
  const points = [];
  let [x, y, matching] = [across.first, down.first, false];
  for (let column = 0; column < across.text.length; column++) {
    const [movesX, movesY] = [across.text[column] !== "-", down.text[column] !== "-"];
    if ((movesX && movesY) !== matching) points.push([x, y]);
    matching = movesX && movesY;
    if (movesX) x += across.step;
    if (movesY) y += down.step;
  }
  return matching ? [...points, [x, y]] : points;
}

function axes(across, down, { x, y, side }) {
  const marks = ({ first, last }) => ticks(first, last, last > 99999 ? 3 : 5);
  const upright = (left, top, words, attributes) =>
    text(0, 0, words, "middle", {
      transform: `translate(${left} ${rounded(top)}) rotate(-90)`,
      ...attributes,
    });
  const grid = [
    ...marks(across).map((place) => `M${x(place)} 1v${side}`),
    ...marks(down).map((place) => `M${MARGIN} ${y(place)}h${side}`),
  ];
  return [
    svg("path", { class: "grid", d: grid.join("") }),
    svg("path", { class: "axis", d: `M${MARGIN - 0.5} 0.5h${side + 1}v${side + 1}h${-side - 1}Z` }),
    marks(across).map((place) => {
      return text(
        x(place),
        side + 15,
        whole(place),
        x(place) > MARGIN + side - 20 ? "end" : "middle",
      );
    }),
    marks(down).map((place) => y(place) > 14 && upright(MARGIN - 6, y(place), whole(place))),
    text(MARGIN + side / 2, side + 31, shortened(across.label, 32), "middle", { class: "name" }),
    upright(12, side / 2, shortened(down.label, 32), { class: "name" }),
  ];
}

function drawDotPlot({ across, down, alignments }, runs, width) {
  const side = Math.min(width, LARGEST) - MARGIN - 2;
  const along = ({ first, last }, place) => (side * (place - first)) / (last - first + 1);
  const x = (place) => rounded(MARGIN + along(across, place));
  const y = (place) => rounded(1 + side - along(down, place));
  const line = (points) =>
    points.length ? `M${points.map(([atX, atY]) => `${x(atX)} ${y(atY)}`).join("L")}` : "";
  const placed = (atX, atY) => [across.first + atX, down.first + atY];
  const dots = runs.map(([fromX, fromY, toX, toY]) =>
    line([placed(fromX, fromY), placed(toX, toY)]),
  );
  return drawing(
    side + MARGIN + 2,
    side + MARGIN,
    `Dot plot of ${across.label} against ${down.label}`,
    axes(across, down, { x, y, side }),
    svg("path", { class: "dots", d: dots.join("") }),
    svg("path", {
      class: "trace",
      d: alignments.map((rows) => line(corners(rows))).join(""),
    }),
  );
}

/**
 * `plot` has the axes `across` and `down` as { label, first, last }, `alignments` as pairs of rows,
 * and the `molecule`. Once it is in view, `fetchLetters()` gives the two axes' letters, or null.
 */
export function showDotPlot(parts, plot, fetchLetters) {
  const { across, down } = plot;
  let runs = [];
  const draw = () =>
    parts.plot.clientWidth && fill(parts.plot, drawDotPlot(plot, runs, parts.plot.clientWidth));
  onWidth(parts.plot, draw);
  parts.savePlot.addEventListener("click", () =>
    saveFigure(`${across.label}-${down.label}`, parts.plot.firstChild),
  );
  parts.plotNote.textContent = "Lines are alignments.";
  if ([across, down].some(({ first, last }) => last - first > LONGEST_WITH_DOTS)) return;

  const watcher = new IntersectionObserver(async (entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    watcher.disconnect();
    const letters = await fetchLetters();
    if (!letters) return;
    const shared = sharedWords(...letters, plot.molecule);
    runs = shared.runs;
    parts.plotNote.append(` Dots are shared words of ${shared.size} letters.`);
    draw();
  });
  watcher.observe(parts.plot);
}
