// The organisms among the hits, commonest first. Choosing one filters the hits.

import { button, fill, html, listItems } from "../lib/dom.js";

const MOST_LISTED = 100;
const UNKNOWN = "Not stated";

export class Organisms {
  #chosen = null;

  constructor({ organisms, organismList, rank }, hits, onChange) {
    Object.assign(this, { list: organismList, rank, onChange });
    organisms.hidden = !hits.some((hit) => hit.organism);
    rank.addEventListener("change", () => this.choose(null));
  }

  choose(name) {
    this.#chosen = name;
    this.onChange();
  }

  admits(hit) {
    return this.#chosen === null || this.#nameOf(hit) === this.#chosen;
  }

  show(hits) {
    const focused = this.list.contains(document.activeElement) && document.activeElement.title;
    const groups = [...Map.groupBy(hits, (hit) => this.#nameOf(hit))];
    const weight = ([name, { length }]) => (name === UNKNOWN ? 0 : length);
    const listed = groups.sort((one, other) => weight(other) - weight(one)).slice(0, MOST_LISTED);
    const largest = Math.max(...listed.map(([, { length }]) => length));
    const entries = listed.map(([name, { length }]) => this.#entry(name, length, largest));
    fill(this.list, listItems(entries));
    if (groups.length > MOST_LISTED) {
      this.list.append(
        html(
          "li",
          { class: "help" },
          `And ${groups.length - MOST_LISTED} more. Filter by text to find them.`,
        ),
      );
    }
    entries.find((entry) => entry.title === focused)?.focus();
  }

  #nameOf(hit) {
    return hit[this.rank.value] || UNKNOWN;
  }

  #entry(name, count, largest) {
    const bar = html("span", { class: "share-bar" });
    bar.style.width = `${(100 * count) / largest}%`;
    const pressed = name === this.#chosen;
    const content = [html("span", { class: "clipped" }, name), bar, html("small", {}, count)];
    const attributes = { class: null, title: name, "aria-pressed": String(pressed) };
    return button(content, () => this.choose(pressed ? null : name), attributes);
  }
}
