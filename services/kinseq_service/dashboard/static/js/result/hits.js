// One query's hits: the graphic, the organisms and the table, all behind the same filters.

import { measureHits } from "../biology/hits.js";
import { saveFigure, SCALES } from "../figures/drawing.js";
import { drawOverview } from "../figures/overview.js";
import { fill, fromTemplate, onWidth } from "../lib/dom.js";
import { whole } from "../lib/format.js";
import { offerChosen } from "./chosen.js";
import { HitTable } from "./hit-table.js";
import { Organisms } from "./organisms.js";

/** What the text filter looks in: every defline of a merged entry, and all its organisms. */
function textOf(hit) {
  const headers = [hit, ...hit.deflines].map(({ id, title }) => `${id} ${title}`);
  const names = hit.taxa.map((taxon) => `${taxon.scientific_name} ${taxon.common_name}`);
  return [...headers, ...names, hit.organism].join(" ").toLowerCase();
}

function filterOf(form) {
  const { text, evalue, identity, coverage } = Object.fromEntries(new FormData(form));
  const words = text.toLowerCase().split(/\s+/);
  // Shares are compared as percentages, where 0.57 × 100 falls just short of 57.
  const reaches = (share, least) => 100 * share + 1e-9 >= Number(least);
  return (hit) =>
    (evalue === "" || hit.evalue <= Number(evalue)) &&
    reaches(hit.identity, identity) &&
    reaches(hit.coverage, coverage) &&
    words.every((word) => textOf(hit).includes(word));
}

class HitsView {
  parts = fromTemplate("hits");
  #width = 0;
  #drawsAll = false;

  constructor(search, query) {
    const { parts } = this;
    Object.assign(this, { search, query, hits: measureHits(query, search.program) });
    this.organisms = new Organisms(parts, this.hits, () => this.#filter());
    this.table = new HitTable(parts, search, query, {
      scale: () => SCALES[parts.colouring.value],
      onSort: () => this.#draw(),
      onPoint: (hit) => this.#point(hit),
    });
    offerChosen(parts, search, query, () => this.table.chosen);
    this.#listen();
    this.#filter();
  }

  #listen() {
    const { filters, unfilter, colouring, more, saveOverview, overview } = this.parts;
    filters.addEventListener("input", () => this.#filter());
    filters.addEventListener("submit", (event) => event.preventDefault());
    unfilter.addEventListener("click", () => {
      filters.reset();
      filters.elements.text.focus();
      this.organisms.choose(null);
    });
    colouring.addEventListener("change", () => {
      this.table.redraw();
      this.#draw();
    });
    more.addEventListener("click", () => {
      this.#drawsAll = !this.#drawsAll;
      this.#draw();
    });
    saveOverview.addEventListener("click", () =>
      saveFigure(`${this.query.id}-hits`, overview.firstChild),
    );
    onWidth(overview, (width) => {
      this.#width = width;
      this.#draw();
    });
  }

  #filter() {
    const { filters, count, unfilter } = this.parts;
    const passing = this.hits.filter(filterOf(filters));
    const shown = passing.filter((hit) => this.organisms.admits(hit));
    const filtered = shown.length < this.hits.length;
    count.textContent = filtered
      ? `${whole(shown.length)} of ${whole(this.hits.length)}`
      : whole(shown.length);
    unfilter.hidden = !filtered;
    this.organisms.show(passing);
    this.table.show(shown);
    this.#draw();
  }

  #draw() {
    if (!this.#width) return;
    const { overview, more, colouring } = this.parts;
    const view = {
      query: this.query,
      program: this.search.program,
      hits: this.table.rows,
      scale: SCALES[colouring.value],
      all: this.#drawsAll,
      onPoint: (hit) => this.#point(hit),
      onChoose: (hit) => this.table.open(hit),
    };
    const { figure, drawn } = drawOverview(view, this.#width);
    fill(overview, figure);
    more.textContent = this.#drawsAll ? "Draw fewer" : "Draw all";
    more.hidden = !this.#drawsAll && drawn === view.hits.length;
  }

  /** Marks a hit in both the graphic and the table. */
  #point(hit) {
    const { root } = this.parts;
    for (const element of root.querySelectorAll(".pointed")) element.classList.remove("pointed");
    for (const element of root.querySelectorAll(`[data-rank="${hit?.rank}"]`))
      element.classList.add("pointed");
  }
}

export const hitsView = (search, query) => new HitsView(search, query).parts.root;
