// A finished search: its one query, or a batch's summary and the query named in the address.

import { descriptionOf, shortName } from "../biology/headers.js";
import { apiAddress, get, getAll, jobAddress, path } from "../lib/api.js";
import { fill, fromTemplate, html } from "../lib/dom.js";
import { letters, whole } from "../lib/format.js";
import { parameter } from "../lib/page.js";
import { adviceFor } from "./advice.js";
import { batchView } from "./batch.js";
import { showCode } from "./code.js";
import { showDetails } from "./details.js";
import { hitsView } from "./hits.js";
import { offerStanding } from "./sharing.js";

const getQuery = (job, number) => get(path`/searches/${job.id}/queries/${number}`);

function downloads({ id, program, service }) {
  const formats = service.formats.filter((format) => format.programs.includes(program.name));
  return formats.map(({ name, label, number }) => {
    const href = apiAddress(path`/searches/${id}/results`, { format: name });
    return html(
      "a",
      { href, download: true },
      label,
      number !== null && html("small", {}, `outfmt ${number}`),
    );
  });
}

function queryView(search, query) {
  return [
    query.notes.map((note) => html("p", { class: "notice" }, note)),
    adviceFor(search, query),
    query.hits.length > 0 && hitsView(search, query),
  ];
}

/** Moves between a batch's summary and its queries, each of which has an address. */
class Batch {
  query = null;
  #summary = null;
  #stepper = fromTemplate("stepper");
  #content = html("div", { class: "stack" });

  constructor(body, search) {
    Object.assign(this, { body, search, count: search.job.details.queries });
    const { all, previous, next } = this.#stepper;
    all.href = jobAddress(search.id);
    previous.addEventListener("click", () =>
      this.#go(jobAddress(search.id, { query: this.#wanted() - 1 })),
    );
    next.addEventListener("click", () =>
      this.#go(jobAddress(search.id, { query: this.#wanted() + 1 })),
    );
    body.addEventListener("click", (event) => this.#followLink(event));
    addEventListener("popstate", () => this.show());
  }

  async show() {
    const place = this.#wanted();
    const loaded = await (place ? getQuery(this.search, place - 1) : this.#loadSummary());
    if (place !== this.#wanted()) return;
    this.query = place ? loaded : null;
    if (place) this.#showQuery(place);
    else fill(this.body, loaded);
  }

  /** The place of the query in the address, from 1, or 0 for the summary. */
  #wanted() {
    return Math.min(Math.max(parseInt(parameter("query")) || 0, 0), this.count);
  }

  async #loadSummary() {
    this.#summary ??= batchView(
      this.search,
      await getAll(path`/searches/${this.search.id}/queries`),
    );
    return this.#summary;
  }

  #showQuery(place) {
    const { root, name, previous, next } = this.#stepper;
    const { id, title, length } = this.query;
    name.textContent = `${shortName(id)} ${descriptionOf(title)}`;
    const size = letters(length, this.search.program.query_molecule);
    this.#stepper.place.textContent = `${size} · query ${whole(place)} of ${whole(this.count)}`;
    previous.disabled = place === 1;
    next.disabled = place === this.count;
    fill(this.#content, queryView(this.search, this.query));
    if (root.isConnected) return;
    fill(this.body, root, this.#content);
    scrollTo(0, 0);
    name.focus();
  }

  #followLink(event) {
    const link = event.target.closest("a");
    if (link?.pathname !== location.pathname || event.ctrlKey || event.metaKey || event.shiftKey)
      return;
    event.preventDefault();
    this.#go(link.href);
  }

  #go(href) {
    history.pushState(null, "", href);
    return this.show();
  }
}

export async function showSearch(parts, job) {
  const single = job.details.queries === 1;
  const loading = [get("/service"), get(path`/searches/${job.id}`), single && getQuery(job, 0)];
  const [service, described, query] = await Promise.all(loading);
  const program = service.programs.find(({ name }) => name === described.program);
  const search = { ...described, job, service, program };
  const batch = single ? null : new Batch(parts.body, search);
  if (batch) await batch.show();
  else {
    parts.facts.firstChild.after(html("li", {}, letters(query.length, program.query_molecule)));
    fill(parts.body, queryView(search, query));
  }

  fill(parts.downloadItems, downloads(search));
  parts.code.addEventListener("click", () => showCode(search));
  parts.details.addEventListener("click", async () => {
    showDetails(search, query || batch.query || (await getQuery(job, 0)));
  });
  parts.standing.addEventListener("click", () => offerStanding(job));
  parts.code.hidden = parts.details.hidden = parts.standing.hidden = false;
}
