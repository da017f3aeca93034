import { get, jobAddress, path } from "../lib/api.js";
import { removeButton } from "../lib/dialogs.js";
import { button, html } from "../lib/dom.js";
import { capitalised, counted, duration } from "../lib/format.js";
import { cancel, isActive, outcome, secondsTaken, statusBadge, titleOf } from "../lib/jobs.js";
import { keepFresh, start } from "../lib/page.js";
import { actionsColumn, pagedTable, timeColumn } from "../lib/table.js";

const COLUMNS = [
  {
    label: "Job",
    class: "main",
    cell: (job) => html("a", { href: jobAddress(job.id), title: job.title }, titleOf(job)),
  },
  { label: "Kind", class: "tablet", cell: (job) => job.details.program ?? capitalised(job.kind) },
  {
    label: "Databases",
    class: "side laptop",
    cell: (job) => job.databases.map(({ name }) => name).join(", "),
  },
  { label: "Status", cell: statusBadge, titleOf },
  { label: "Outcome", class: "side laptop", cell: (job) => job.error ?? outcome(job) },
  {
    label: "Took",
    class: "number laptop",
    cell: (job) => secondsTaken(job) > 0 && duration(secondsTaken(job)),
  },
  timeColumn("Submitted", "created_at", "tablet"),
];

function actionFor(job, reload) {
  if (isActive(job))
    return button("Cancel", () => cancel(job).then(() => reload()), {
      "aria-label": `Cancel ${job.title}`,
    });
  return removeButton(
    {
      name: job.title,
      consequence: "The job and its result will be gone.",
      place: path`/jobs/${job.id}`,
    },
    reload,
  );
}

start(async ({ jobs, filters, retention }) => {
  const columns = [...COLUMNS, actionsColumn((job) => actionFor(job, load))];
  const fetchPage = (paging) =>
    get("/jobs", { ...Object.fromEntries(new FormData(filters)), ...paging });
  const load = pagedTable(
    jobs,
    { label: "Jobs", columns, empty: "There are no such jobs." },
    fetchPage,
  );
  filters.addEventListener("change", () => load(0));
  const [{ limits }] = await Promise.all([get("/service"), keepFresh(load)]);
  const kept = limits.retention_days
    ? `for ${counted(limits.retention_days, "day")}`
    : "until you delete them";
  retention.textContent = `Your jobs, newest first. Results are kept ${kept}.`;
});
