// Tables. A column is { label, cell(row), class?, hint?, sortKey?(row), descending?, unseen? }.

import { button, fill, html } from "./dom.js";
import { ago, moment, whole } from "./format.js";

const COLLATOR = new Intl.Collator("en", { numeric: true });

export const countColumn = (label, key, className = "") => ({
  label,
  class: `number ${className}`,
  cell: (row) => whole(row[key]),
});

export const timeColumn = (label, key, className = "", never = "never") => ({
  label,
  class: `muted ${className}`,
  cell: (row) =>
    row[key] ? html("time", { datetime: row[key], title: moment(row[key]) }, ago(row[key])) : never,
});

export const actionsColumn = (buttonsOf) => ({
  label: "Actions",
  unseen: true,
  class: "actions",
  cell: buttonsOf,
});

function headCell(column, content = column.label) {
  const label = column.unseen ? html("span", { class: "unseen" }, content) : content;
  return html("th", { scope: "col", class: column.class, title: column.hint }, label);
}

function bodyRow(columns, row) {
  return html(
    "tr",
    {},
    columns.map((column) => html("td", { class: column.class }, column.cell(row))),
  );
}

function frame(label, headCells, body) {
  const table = html(
    "table",
    { "aria-label": label },
    html("thead", {}, html("tr", {}, headCells)),
    body,
  );
  return html("div", { class: "table", tabindex: 0, role: "group", "aria-label": label }, table);
}

export function plainTable({ label, columns, empty }, rows) {
  if (rows.length === 0) return html("p", { class: "empty" }, empty);
  const body = html(
    "tbody",
    {},
    rows.map((row) => bodyRow(columns, row)),
  );
  return frame(
    label,
    columns.map((column) => headCell(column)),
    body,
  );
}

/** Previous and next. It stays in the page while the rows change, and so keeps the focus. */
class Pager {
  #offset = 0;
  #place = html("span", { class: "muted" });

  constructor(size, go) {
    this.size = size;
    this.previous = button("Previous", () => go(Math.max(this.#offset - size, 0)));
    this.next = button("Next", () => go(this.#offset + size));
    this.element = html(
      "div",
      { class: "toolbar shaded pager", hidden: true },
      this.#place,
      this.previous,
      this.next,
    );
  }

  show(offset, total) {
    const end = Math.min(offset + this.size, total);
    this.#offset = offset;
    this.#place.textContent = `${whole(offset + 1)}–${whole(end)} of ${whole(total)}`;
    this.previous.disabled = offset === 0;
    this.next.disabled = end === total;
    this.element.hidden = offset === 0 && end === total;
  }
}

/** A table paged by the service. Returns a function that loads it, by default where it stands. */
export function pagedTable(container, layout, fetchPage, size = 25) {
  const holder = html("div");
  const pager = new Pager(size, load);
  let [current, latest, drawn] = [0, 0, ""];
  fill(container, holder, pager.element);

  async function load(offset = current) {
    const asked = ++latest;
    const page = await fetchPage({ offset, limit: size });
    if (asked !== latest) return;
    if (offset > 0 && page.items.length === 0) return load(Math.max(offset - size, 0));
    current = offset;
    // Drawing the same rows again would only take the focus away.
    const content = JSON.stringify(page);
    if (content !== drawn) fill(holder, plainTable(layout, page.items));
    drawn = content;
    pager.show(offset, page.total);
  }
  return load;
}

function compare(one, other) {
  if (typeof one === "string") return COLLATOR.compare(one, other);
  return one === other ? 0 : one - other;
}

/** Rows held in the browser, sorted by a click on a heading. Only one page is ever drawn. */
export class SortedTable {
  rows = [];
  #given = [];
  #offset = 0;
  #order = null;
  #body = html("tbody");

  /** `decorate(tr, row)` returns what stands for the row; `onSort()` follows a new order. */
  constructor(
    container,
    { label, columns, empty, size = 50, decorate = (tr) => tr, onSort = () => {} },
  ) {
    Object.assign(this, { container, columns, size, decorate, onSort });
    this.pager = new Pager(size, (offset) => this.#turnTo(offset));
    this.nothing = html("p", { class: "empty" }, empty);
    this.heads = columns.map((column) =>
      headCell(
        column,
        column.sortKey && button(column.label, () => this.#sortBy(column), { class: null }),
      ),
    );
    fill(container, frame(label, this.heads, this.#body), this.nothing, this.pager.element);
  }

  show(rows) {
    this.#given = rows;
    this.rows = rows;
    if (this.#order) {
      const { column, sign } = this.#order;
      this.rows = rows.toSorted(
        (one, other) => sign * compare(column.sortKey(one), column.sortKey(other)),
      );
    }
    this.draw(0);
  }

  draw(offset = this.#offset) {
    this.#offset = offset;
    const rows = this.rows.slice(offset, offset + this.size);
    fill(
      this.#body,
      rows.map((row) => this.decorate(bodyRow(this.columns, row), row)),
    );
    this.nothing.hidden = rows.length > 0;
    this.pager.show(offset, this.rows.length);
  }

  drawPageOf(row) {
    this.draw(Math.floor(this.rows.indexOf(row) / this.size) * this.size);
  }

  #turnTo(offset) {
    this.draw(offset);
    if (this.container.getBoundingClientRect().top < 0) this.container.scrollIntoView();
  }

  #sortBy(column) {
    const first = column.descending ? -1 : 1;
    const sign = this.#order?.column === column ? -this.#order.sign : first;
    this.#order = { column, sign };
    for (const head of this.heads) head.removeAttribute("aria-sort");
    this.heads[this.columns.indexOf(column)].setAttribute(
      "aria-sort",
      sign > 0 ? "ascending" : "descending",
    );
    this.show(this.#given);
    this.onSort();
  }
}
