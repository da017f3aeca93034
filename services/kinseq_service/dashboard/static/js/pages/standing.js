import { descriptionOf } from "../biology/headers.js";
import { identityOf } from "../biology/hits.js";
import { address, get, getAll, jobAddress, patch, path } from "../lib/api.js";
import { removeButton } from "../lib/dialogs.js";
import { button, fill, html } from "../lib/dom.js";
import { counted, evalue, percent } from "../lib/format.js";
import { statusBadge } from "../lib/jobs.js";
import { keepFresh, parameter, start } from "../lib/page.js";
import { actionsColumn, pagedTable, plainTable, timeColumn } from "../lib/table.js";

const placeOf = (search) => path`/standing-searches/${search.id}`;
const versionOf = ({ database, version }) => `${database}, version ${version}`;
const toResult = ({ job_id: id }, words) =>
  id ? html("a", { href: jobAddress(id) }, words) : words;

const HITS = {
  label: "New hits",
  empty: "Nothing new has been found yet.",
  columns: [
    {
      label: "Hit",
      class: "main",
      cell: (hit) => toResult(hit, `${hit.id} ${descriptionOf(hit.title)}`),
    },
    { label: "Query", class: "side tablet", cell: (hit) => hit.query_id },
    { label: "E-value", class: "number", cell: (hit) => evalue(hit.evalue) },
    { label: "Identity", class: "number", cell: (hit) => percent(identityOf(hit), 1) },
    { label: "Added in", class: "side laptop", cell: versionOf },
    timeColumn("Found", "found_at", "tablet"),
  ],
};

const RUNS = {
  label: "Runs",
  empty: "It first runs when sequences are next added.",
  columns: [
    { label: "On", class: "main", cell: (run) => toResult(run, versionOf(run)) },
    { label: "Status", cell: statusBadge },
    {
      label: "Outcome",
      class: "side",
      cell: (run) => run.error ?? (run.hits !== null && counted(run.hits, "hit")),
    },
    timeColumn("Started", "created_at", "tablet"),
  ],
};

function actionsFor(search) {
  const reload = () => location.reload();
  const verb = search.paused ? "Resume" : "Pause";
  const toggle = () => patch(placeOf(search), { paused: !search.paused }).then(reload);
  return [
    button(verb, toggle, { "aria-label": `${verb} ${search.title}` }),
    removeButton(
      {
        name: search.title,
        consequence: "It stops, and its list of hits is gone.",
        place: placeOf(search),
      },
      reload,
    ),
  ];
}

const SEARCHES = {
  label: "Standing searches",
  empty: "You have none. Run a search, then choose “Save as standing” on its result.",
  columns: [
    {
      label: "Title",
      class: "main",
      cell: ({ id, title }) => html("a", { href: address("/standing", { id }) }, title),
    },
    { label: "Program", class: "tablet", cell: (search) => search.program },
    { label: "Databases", class: "side tablet", cell: (search) => search.databases.join(", ") },
    {
      label: "State",
      class: "tablet",
      cell: ({ paused }) =>
        html("span", { class: paused ? "badge" : "badge accent" }, paused ? "Paused" : "Watching"),
    },
    timeColumn("Saved", "created_at", "laptop"),
    actionsColumn(actionsFor),
  ],
};

start(async (parts) => {
  const searches = await getAll("/standing-searches");
  fill(parts.searches, html("div", {}, plainTable(SEARCHES, searches)));
  const chosen = searches.find(({ id }) => id === parameter("id")) ?? searches[0];
  if (!chosen) return;
  const loadHits = pagedTable(parts.hits, HITS, (paging) => get(`${placeOf(chosen)}/hits`, paging));
  const loadRuns = pagedTable(
    parts.runs,
    RUNS,
    (paging) => get(`${placeOf(chosen)}/runs`, paging),
    10,
  );
  parts.chosenTitle.textContent = chosen.title;
  parts.chosen.hidden = false;
  await keepFresh(() => Promise.all([loadHits(), loadRuns()]));
});
