// A batch's summary: every query with its best hit.

import { descriptionOf, shortName } from "../biology/headers.js";
import { identityOf } from "../biology/hits.js";
import { jobAddress } from "../lib/api.js";
import { fromTemplate, html, muted } from "../lib/dom.js";
import { saveCsv } from "../lib/files.js";
import * as format from "../lib/format.js";
import { SortedTable } from "../lib/table.js";

const coverageOf = ({ best_hit: best, length }) => (best.query_end - best.query_start + 1) / length;
const ofBest = (valueOf, otherwise) => (query) =>
  query.best_hit ? valueOf(query.best_hit, query) : otherwise;

const CSV = {
  query: (query) => query.id,
  query_title: (query) => query.title,
  query_length: (query) => query.length,
  hits: (query) => query.hit_count,
  best_hit: ofBest((best) => best.id),
  best_hit_title: ofBest((best) => best.title),
  evalue: ofBest((best) => best.evalue),
  bit_score: ofBest((best) => Number(best.bit_score.toFixed(1))),
  identity_percent: ofBest((best) => Number((100 * identityOf(best)).toFixed(3))),
  cover_percent: ofBest((_, query) => Number((100 * coverageOf(query)).toFixed(1))),
};

function measure(label, className, valueOf, inWords, descending = true) {
  const cell = ofBest((best, query) => inWords(valueOf(best, query)));
  return {
    label,
    class: `number ${className}`,
    cell,
    sortKey: ofBest(valueOf, descending ? -1 : Infinity),
    descending,
  };
}

function noteBadge({ notes }) {
  const badge = html("span", { class: "badge caution", title: notes.join(" ") }, "Note");
  return notes.length > 0 && [badge, " "];
}

function columnsFor(search) {
  const link = (query) =>
    html(
      "a",
      {
        href: jobAddress(search.id, { query: query.number + 1 }),
        title: `${query.id} ${query.title}`,
      },
      shortName(query.id),
    );
  const bestHit = (best) =>
    html("span", { title: best.title }, descriptionOf(best.title), " ", muted(shortName(best.id)));
  const count = (label, className, valueOf) => {
    return {
      label,
      class: `number ${className}`,
      cell: (query) => format.whole(valueOf(query)),
      sortKey: valueOf,
    };
  };
  return [
    count("#", "tablet muted", (query) => query.number + 1),
    {
      label: "Query",
      class: "side",
      cell: (query) => [noteBadge(query), link(query)],
      sortKey: (query) => query.id,
    },
    { ...count("Length", "laptop", (query) => query.length), descending: true },
    { ...count("Hits", "tablet", (query) => query.hit_count), descending: true },
    {
      label: "Best hit",
      class: "main",
      cell: (query) =>
        query.best_hit
          ? bestHit(query.best_hit)
          : html("span", { class: "badge caution" }, "No hits"),
      sortKey: ofBest((best) => best.title || best.id, ""),
    },
    measure("Score", "laptop", (best) => best.bit_score, format.bits),
    measure("Cover", "tablet", (_, query) => coverageOf(query), format.percent),
    measure("E-value", "", (best) => best.evalue, format.evalue, false),
    measure("Identity", "tablet", identityOf, (share) => format.percent(share, 1)),
  ];
}

/** Each distinct note, with the number of queries that have it. */
function notices(queries) {
  const counts = new Map();
  for (const note of queries.flatMap(({ notes }) => notes))
    counts.set(note, (counts.get(note) ?? 0) + 1);
  return [...counts].map(([note, count]) =>
    html("p", { class: "notice" }, `${format.counted(count, "query", "queries")}: ${note}`),
  );
}

export function batchView(search, queries) {
  const parts = fromTemplate("batch");
  const columns = columnsFor(search);
  const table = new SortedTable(parts.table, {
    label: "Queries",
    columns,
    empty: "No query passes the filter.",
  });
  const without = queries.filter((query) => !query.best_hit).length;
  const totals = `${format.whole(queries.length - without)} with hits, ${format.whole(without)} without`;

  function update() {
    const [words, outcome] = [parts.text.value.trim().toLowerCase(), parts.outcome.value];
    const passes = ({ id, title, best_hit: best }) =>
      outcome !== (best ? "none" : "hits") &&
      [id, title, best?.id, best?.title].join(" ").toLowerCase().includes(words);
    table.show(queries.filter(passes));
    parts.count.textContent =
      words || outcome ? `${format.whole(table.rows.length)} shown · ${totals}` : totals;
  }

  parts.text.addEventListener("input", update);
  parts.outcome.addEventListener("change", update);
  parts.csv.addEventListener("click", () =>
    saveCsv(`kinseq-${search.id}-summary.csv`, CSV, table.rows),
  );
  update();
  return [notices(queries), parts.root];
}
