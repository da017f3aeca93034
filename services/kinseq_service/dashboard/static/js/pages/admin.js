import { changesWorthShowing, showChange } from "../database/activity.js";
import { askForFiles } from "../database/uploader.js";
import { get, jobAddress, patch, path, post } from "../lib/api.js";
import { openDialog, removeButton } from "../lib/dialogs.js";
import { button, fill, html, pairs } from "../lib/dom.js";
import { bytes, capitalised, whole } from "../lib/format.js";
import { caller, keepFresh, start } from "../lib/page.js";
import { actionsColumn, countColumn, pagedTable, plainTable, timeColumn } from "../lib/table.js";

const QUEUES = {
  label: "Queues",
  columns: [
    { label: "Queue", class: "main", cell: (queue) => capitalised(queue.name) },
    countColumn("Tasks waiting", "waiting"),
    countColumn("Running", "running"),
  ],
};

const jobLink = (id) => html("a", { href: jobAddress(id) }, id.slice(0, 6));

const WORKERS = {
  label: "Workers",
  empty: "No worker is running, so jobs will wait. Start one with “kinseq worker”.",
  columns: [
    { label: "Worker", class: "main", cell: (worker) => worker.name },
    { label: "Machine", class: "side laptop", cell: (worker) => worker.machine },
    { label: "Queue", class: "tablet", cell: (worker) => worker.queue },
    countColumn("Processes", "processes"),
    {
      label: "Jobs",
      class: "side",
      cell: ({ running }) => (running.length ? running.map((id) => [jobLink(id), " "]) : "idle"),
    },
  ],
};

const TAXONOMY = {
  label: "Taxonomy",
  empty: "None, so hits have no names of taxa, and a taxid filter leaves out descendants.",
  columns: [
    {
      label: "Source",
      class: "main",
      cell: ({ demo, source }) => (demo ? "The demo: only the organisms of its databases" : source),
    },
    countColumn("Taxa", "taxa"),
    timeColumn("Loaded", "created_at", "tablet"),
  ],
};

function watchStatus(parts) {
  let drawn;
  return keepFresh(async () => {
    const {
      queues,
      workers,
      jobs,
      broker_reachable: reachable,
      free_bytes: free,
    } = await get("/status");
    const counts = Object.entries(jobs).map(([status, count]) => [`Jobs ${status}`, whole(count)]);
    fill(
      parts.summary,
      pairs([
        ["Broker", reachable ? "Reachable" : "Unreachable"],
        ["Free disk", bytes(free)],
        ...counts,
      ]),
    );
    // Drawing the same tables again would only take the focus away.
    if (drawn === JSON.stringify([queues, workers])) return;
    drawn = JSON.stringify([queues, workers]);
    fill(parts.queues, plainTable(QUEUES, queues));
    fill(parts.workers, plainTable(WORKERS, workers));
  });
}

function editUser(user, reload) {
  const parts = openDialog("edit-user", async ({ role, password, disabled }) => {
    await patch(path`/users/${user.name}`, {
      role,
      password: password || undefined,
      disabled: Boolean(disabled),
    });
    await reload();
  });
  parts.title.textContent = `Edit ${user.name}`;
  parts.form.elements.role.value = user.role;
  parts.form.elements.disabled.checked = user.disabled;
}

function showUsers({ users, newUser }) {
  const consequence = "The account and its keys go for good. To keep its work, disable it instead.";
  const actionsFor = (user) => [
    button("Edit", () => editUser(user, load), { "aria-label": `Edit ${user.name}` }),
    removeButton({ name: user.name, consequence, place: path`/users/${user.name}` }, load),
  ];
  const columns = [
    {
      label: "Name",
      class: "main",
      cell: ({ name, disabled }) => [
        name,
        " ",
        disabled && html("span", { class: "badge bad" }, "disabled"),
      ],
    },
    { label: "Role", cell: (user) => capitalised(user.role) },
    timeColumn("Made", "created_at", "tablet"),
    actionsColumn(actionsFor),
  ];
  const empty = "There are no accounts, so the service answers only its own machine.";
  const load = pagedTable(users, { label: "Users", columns, empty }, (paging) =>
    get("/users", paging),
  );
  newUser.addEventListener("click", () =>
    openDialog("user", async ({ name, password, role }) => {
      await post("/users", { name, password, role });
      if (caller.id) return load();
      await post("/session", { name, password });
      return location.reload();
    }),
  );
  return load();
}

function showHosts({ hosts, newHost }) {
  const consequence = "Webhooks to this host will no longer be sent.";
  const columns = [
    { label: "Host", class: "main", cell: ({ host }) => host },
    timeColumn("Allowed", "created_at", "tablet"),
    actionsColumn(({ host }) =>
      removeButton(
        { verb: "Remove", name: host, consequence, place: path`/webhook-hosts/${host}` },
        load,
      ),
    ),
  ];
  const empty = "None, so no webhook can be made.";
  const load = pagedTable(hosts, { label: "Hosts", columns, empty }, (paging) =>
    get("/webhook-hosts", paging),
  );
  newHost.addEventListener("click", () =>
    openDialog("host", (values) => post("/webhook-hosts", values).then(() => load())),
  );
  return load();
}

async function showTaxonomy({ taxonomy, loadTaxonomy, activity }) {
  const refresh = async () => {
    const loaded = await get("/taxonomy");
    fill(taxonomy, plainTable(TAXONOMY, loaded ? [loaded] : []));
  };
  const onJob = (job) => {
    showChange(activity, job, refresh);
    return refresh();
  };
  loadTaxonomy.addEventListener("click", () => askForFiles("taxonomy", "/taxonomy", onJob));
  for (const job of await changesWorthShowing({ kind: "taxonomy" })) {
    showChange(activity, job, refresh);
  }
  return refresh();
}

start((parts) =>
  Promise.all([watchStatus, showUsers, showTaxonomy, showHosts].map((show) => show(parts))),
);
