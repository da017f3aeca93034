// A pairwise alignment as text, in blocks as wide as the page, with its differences marked.

import { button, fill, html, listItems, onWidth } from "../lib/dom.js";
import { whole } from "../lib/format.js";

const SIMILAR = JSON.parse(document.getElementById("similar-residues").textContent);
// The width of a letter in the monospaced font.
const LETTER_EMS = 0.602;
const ALIGNMENTS_AT_ONCE = 5;
const COLUMNS_AT_ONCE = 6000;

function kindOf(one, other, similar) {
  if (one === "-" || other === "-") return "gap";
  if (one === other) return "";
  return similar?.[one]?.includes(other) ? "similar" : "mismatch";
}

/** Text in which each run of one kind of column is an element of that class. */
function marked(letters, kinds) {
  const runs = [];
  for (let from = 0, to = 1; from < letters.length; to++) {
    if (to < letters.length && kinds[to] === kinds[from]) continue;
    const run = letters.slice(from, to);
    runs.push(kinds[from] ? html("span", { class: kinds[from] }, run) : run);
    from = to;
  }
  return runs;
}

/** Every tenth letter's position, ending above that letter. */
function rulerOf({ text, first, step }) {
  let [line, position] = ["", first];
  for (let column = 0; column < text.length; column++) {
    if (text[column] === "-") continue;
    const label = String(position);
    const tenth = Math.ceil(position / Math.abs(step)) % 10 === 0;
    if (tenth && column + 1 - label.length >= line.length + Math.sign(line.length)) {
      line += label.padStart(column + 1 - line.length);
    }
    position += step;
  }
  return line;
}

/** The row's columns up to `count`, and the rest of it. */
function split(row, count) {
  const text = row.text.slice(0, count);
  const next = row.first + row.step * text.replaceAll("-", "").length;
  const last = next - Math.sign(row.step);
  return [
    { ...row, text, last },
    { ...row, text: row.text.slice(count), first: next },
  ];
}

function block([upper, lower], similar, { labelWidth, digits }) {
  const [above, below] = [upper.text.toUpperCase(), lower.text.toUpperCase()];
  const kinds = Array.from(above, (letter, column) => kindOf(letter, below[column], similar));
  const marks = kinds.map((kind, column) =>
    kind ? (kind === "similar" ? "+" : " ") : similar ? above[column] : "|",
  );
  const indent = " ".repeat(labelWidth + digits + 2);
  const line = (row) => [
    html(
      "span",
      { class: "place" },
      `${row.label.padEnd(labelWidth)} ${String(row.first).padStart(digits)} `,
    ),
    marked(row.text, kinds),
    html("span", { class: "place" }, ` ${row.last}\n`),
  ];
  const note = (className, content) =>
    html("span", { class: className, "aria-hidden": "true" }, `${indent}${content}\n`);
  return html(
    "div",
    {},
    note("ruler", rulerOf(upper)),
    line(upper),
    note("midline", marks.join("")),
    line(lower),
  );
}

function lettersAcross(element, width) {
  return Math.floor(width / (LETTER_EMS * parseFloat(getComputedStyle(element).fontSize)));
}

function colourKey(matrix) {
  const kinds = [SIMILAR[matrix] && "similar", "mismatch", "gap"].filter(Boolean);
  return html(
    "div",
    { class: "key" },
    kinds.map((kind) => html("span", { class: kind }, kind)),
  );
}

/** `rows` are two of { label, text, first, step }. With a protein `matrix`, similar pairs show. */
function alignedText(rows, matrix) {
  const length = rows[0].text.length;
  const farthest = Math.max(...rows.flatMap((row) => [row.first, split(row, length)[0].last]));
  const margins = {
    labelWidth: Math.max(...rows.map((row) => row.label.length)),
    digits: String(farthest).length,
  };
  const blocks = html("pre", { class: "aligned" });
  const more = button("", () => extend());
  let [rest, columns, wanted] = [rows, 0, 0];

  function draw() {
    while (rest[0].text && length - rest[0].text.length < wanted) {
      const halves = rest.map((row) => split(row, columns));
      blocks.append(
        block(
          halves.map(([start]) => start),
          SIMILAR[matrix],
          margins,
        ),
      );
      rest = halves.map(([, remainder]) => remainder);
    }
    more.textContent = `Show more (${whole(rest[0].text.length)} columns left)`;
    more.hidden = !rest[0].text;
  }

  function extend() {
    wanted += COLUMNS_AT_ONCE;
    draw();
  }

  onWidth(blocks, (width) => {
    const room = lettersAcross(blocks, width) - margins.labelWidth - 2 * margins.digits - 3;
    const multiple = room < 60 ? 5 : 10;
    columns = Math.max(room - (room % multiple), 10);
    [rest, wanted] = [rows, wanted || COLUMNS_AT_ONCE];
    fill(blocks);
    draw();
  });
  more.hidden = true;
  return html("div", {}, blocks, more);
}

/** Appends alignments, a few at a time. `describe(alignment)` returns its { facts, rows }. */
export function showAlignments(container, alignments, matrix, describe, from = 0) {
  const to = from + ALIGNMENTS_AT_ONCE;
  alignments.slice(from, to).forEach((alignment, index) => {
    const { facts, rows } = describe(alignment);
    const name =
      alignments.length > 1 &&
      html("strong", {}, `Alignment ${from + index + 1} of ${alignments.length}`);
    const head = html(
      "div",
      { class: "row apart" },
      html("ul", { class: "facts" }, listItems([name, ...facts])),
      colourKey(matrix),
    );
    container.append(html("div", { class: "stack tight" }, head, alignedText(rows, matrix)));
  });
  if (to >= alignments.length) return;
  const more = html("div");
  const showMore = () => {
    more.remove();
    showAlignments(container, alignments, matrix, describe, to);
  };
  container.append(
    fill(more, button(`Show more alignments (${alignments.length - to} left)`, showMore)),
  );
}
