// The table of hits, whose rows can be chosen and opened.

import { drawPlace } from "../figures/overview.js";
import { button, html, outLink } from "../lib/dom.js";
import { saveCsv } from "../lib/files.js";
import * as format from "../lib/format.js";
import { SortedTable } from "../lib/table.js";
import { hitDetail } from "./hit-detail.js";

const BEST = "Of the hit’s best alignment";

const CSV = {
  id: (hit) => hit.id,
  title: (hit) => hit.title,
  organism: (hit) => hit.organism,
  database: (hit) => hit.database,
  length: (hit) => hit.length,
  bit_score: (hit) => Number(hit.score.toFixed(1)),
  evalue: (hit) => hit.evalue,
  identity_percent: (hit) => Number((100 * hit.identity).toFixed(3)),
  cover_percent: (hit) => Number((100 * hit.coverage).toFixed(1)),
  alignments: (hit) => hit.hsps.length,
};

function measure(label, key, inWords, className, hint) {
  const [cell, sortKey] = [(hit) => inWords(hit[key]), (hit) => hit[key]];
  return { label, class: `number ${className}`, hint, cell, sortKey, descending: key !== "evalue" };
}

const MEASURES = [
  measure("Score", "score", format.bits, "tablet", `${BEST}, in bits`),
  measure(
    "Cover",
    "coverage",
    format.percent,
    "tablet",
    "The share of the query in any of the hit’s alignments",
  ),
  measure(
    "E-value",
    "evalue",
    format.evalue,
    "",
    "How many hits this good chance alone would give",
  ),
  measure("Identity", "identity", (share) => format.percent(share, 1), "", BEST),
  measure("Length", "length", format.whole, "laptop", "Of the whole sequence"),
];

export class HitTable {
  #ticked = new Set();
  /** The hits that are open while the rest are closed, or the reverse. */
  #exceptions = new Set();
  #allOpen = false;

  constructor(parts, search, query, { scale, onSort, onPoint }) {
    Object.assign(this, { parts, search, query, onPoint });
    this.columns = this.#columns(scale);
    this.table = new SortedTable(parts.table, {
      label: "Hits",
      columns: this.columns,
      empty: "No hit passes the filters.",
      decorate: (row, hit) => this.#decorate(row, hit),
      onSort,
    });
    parts.chooseAll.addEventListener("change", () => {
      this.#ticked = new Set(parts.chooseAll.checked ? this.rows : []);
      this.redraw();
    });
    parts.expand.addEventListener("click", () => this.#openAll(!this.#allOpen));
    parts.csv.addEventListener("click", () => saveCsv(`${query.id}-hits.csv`, CSV, this.rows));
  }

  get rows() {
    return this.table.rows;
  }

  /** A hit that the filters hide is not acted on, even if it was ticked. */
  get chosen() {
    return this.rows.filter((hit) => this.#ticked.has(hit));
  }

  show(hits) {
    this.table.show(hits);
    this.#showChosen();
  }

  redraw() {
    this.table.draw();
    this.#showChosen();
  }

  /** Goes to a hit and shows its alignments. */
  open(hit) {
    if (!this.#isOpen(hit)) this.#flip(hit);
    this.table.drawPageOf(hit);
    const row = this.parts.table.querySelector(`[data-rank="${hit.rank}"]`);
    row.querySelector(".expander").focus({ preventScroll: true });
    row.scrollIntoView();
  }

  #columns(scale) {
    const named = (label, key, className, cell) => ({
      label,
      class: className,
      cell,
      sortKey: (hit) => hit[key],
    });
    const organism = (hit) => html("span", { title: hit.organism }, hit.species);
    const accession = (hit) =>
      hit.published ? outLink(hit.published) : html("span", { title: hit.id }, hit.id);
    return [
      { label: "Chosen", unseen: true, cell: (hit) => this.#tickBox(hit) },
      named("Description", "description", "main", (hit) => this.#expander(hit)),
      named("Organism", "species", "side laptop muted", organism),
      named("Accession", "id", "side tablet", accession),
      {
        label: "On the query",
        class: "laptop",
        cell: (hit) => drawPlace(hit, this.query.length, scale()),
      },
      ...MEASURES,
    ];
  }

  #tickBox(hit) {
    const onchange = () => {
      if (!this.#ticked.delete(hit)) this.#ticked.add(hit);
      this.#showChosen();
    };
    return html("input", {
      type: "checkbox",
      checked: this.#ticked.has(hit),
      "aria-label": `Choose ${hit.id}`,
      onchange,
    });
  }

  #showChosen() {
    const { chooseAll, chosenCount, fasta, align } = this.parts;
    const count = this.chosen.length;
    chooseAll.checked = count > 0 && count === this.rows.length;
    chooseAll.indeterminate = count > 0 && !chooseAll.checked;
    chosenCount.textContent = `${format.whole(count)} chosen`;
    fasta.disabled = align.disabled = count === 0;
  }

  #expander(hit) {
    const toggle = ({ currentTarget }) => {
      const row = currentTarget.closest("tr");
      this.#flip(hit);
      currentTarget.setAttribute("aria-expanded", this.#isOpen(hit));
      if (this.#isOpen(hit)) row.after(this.#detailRow(hit));
      else row.nextElementSibling.remove();
    };
    const content = [
      html("span", { class: "clipped" }, hit.description),
      hit.hsps.length > 1 &&
        html("span", { class: "badge tablet" }, `${hit.hsps.length} alignments`),
    ];
    return button(content, toggle, {
      class: "expander",
      title: hit.title,
      "aria-expanded": String(this.#isOpen(hit)),
    });
  }

  #isOpen(hit) {
    return this.#exceptions.has(hit) !== this.#allOpen;
  }

  #flip(hit) {
    if (!this.#exceptions.delete(hit)) this.#exceptions.add(hit);
  }

  #openAll(open) {
    this.#allOpen = open;
    this.#exceptions.clear();
    this.parts.expand.textContent = open ? "Hide alignments" : "Show alignments";
    this.redraw();
  }

  #detailRow(hit) {
    const cell = html(
      "td",
      { colspan: this.columns.length },
      hitDetail(this.search, this.query, hit),
    );
    return html("tr", { class: "detail" }, cell);
  }

  #decorate(row, hit) {
    row.dataset.rank = hit.rank;
    for (const type of ["pointerenter", "focusin"])
      row.addEventListener(type, () => this.onPoint(hit));
    for (const type of ["pointerleave", "focusout"])
      row.addEventListener(type, () => this.onPoint(null));
    return [row, this.#isOpen(hit) && this.#detailRow(hit)];
  }
}
