import { address, get, path, post, put, remove } from "../lib/api.js";
import { offerCopy, openDialog, removeButton, toast } from "../lib/dialogs.js";
import { button, html } from "../lib/dom.js";
import { caller, start } from "../lib/page.js";
import { actionsColumn, pagedTable, timeColumn } from "../lib/table.js";

const EVENTS = { "job.ended": "jobs", "standing_search.hits": "standing searches" };

const DELIVERIES = {
  label: "Deliveries",
  empty: "Nothing has been sent yet.",
  columns: [
    { label: "Event", cell: (delivery) => delivery.event },
    { label: "Status", cell: (delivery) => delivery.status },
    {
      label: "Outcome",
      class: "main",
      cell: ({ outcome }) => html("span", { title: outcome }, outcome),
    },
    timeColumn("Made", "created_at", "tablet"),
  ],
};

/** Shows a key or secret that the service will not tell again. */
function showOnce(title, secret) {
  const parts = openDialog("secret");
  parts.title.textContent = title;
  parts.secret.textContent = secret;
  offerCopy(parts.copy, parts.secret);
}

function showKeys({ keys, newKey }) {
  const consequence = "Scripts that use this key stop working at once.";
  const columns = [
    { label: "Name", class: "main", cell: (key) => key.name },
    { label: "Key", cell: (key) => html("code", {}, `${key.prefix}…`) },
    timeColumn("Made", "created_at", "laptop"),
    timeColumn("Last used", "last_used_at", "tablet"),
    timeColumn("Expires", "expires_at", "tablet"),
    actionsColumn(({ id, name }) =>
      removeButton({ verb: "Revoke", name, consequence, place: path`/keys/${id}` }, load),
    ),
  ];
  const empty = "You have no keys. A key lets a script search as you.";
  const load = pagedTable(keys, { label: "API keys", columns, empty }, (paging) =>
    get("/keys", paging),
  );
  newKey.addEventListener("click", () =>
    openDialog("key", async ({ name, expires_days: days }) => {
      const { key } = await post("/keys", { name, expires_days: Number(days) || null });
      await load(0);
      showOnce("Your new API key", key);
    }),
  );
  return load();
}

function showDeliveries(place) {
  const parts = openDialog("deliveries");
  const load = pagedTable(
    parts.deliveries,
    DELIVERIES,
    (paging) => get(`${place}/deliveries`, paging),
    10,
  );
  const timer = setInterval(() => load(), 2000);
  parts.root.addEventListener("close", () => clearInterval(timer));
  parts.test.addEventListener("click", () => post(`${place}/test`).then(() => load(0)));
  return load();
}

function showWebhooks({ webhooks, newWebhook }) {
  const actionsFor = ({ id, url }) => [
    button("Deliveries", () => showDeliveries(path`/webhooks/${id}`)),
    removeButton(
      { name: url, consequence: "It will not be called again.", place: path`/webhooks/${id}` },
      load,
    ),
  ];
  const columns = [
    { label: "Address", class: "main", cell: (webhook) => webhook.url },
    {
      label: "Told of",
      class: "tablet",
      cell: ({ events }) => events.map((event) => EVENTS[event]).join(", "),
    },
    actionsColumn(actionsFor),
  ];
  const empty =
    "You have no webhooks. One tells another system when a job ends or a standing search finds hits.";
  const load = pagedTable(webhooks, { label: "Webhooks", columns, empty }, (paging) =>
    get("/webhooks", paging),
  );
  newWebhook.addEventListener("click", () =>
    openDialog("webhook", async ({ url, ...events }) => {
      const { secret } = await post("/webhooks", { url, events: Object.keys(events) });
      await load(0);
      showOnce("The webhook’s signing secret", secret);
    }),
  );
  return load();
}

start(async (parts) => {
  parts.logOut.addEventListener("click", async () => {
    await remove("/session");
    location.assign(address("/login"));
  });
  parts.changePassword.addEventListener("click", () =>
    openDialog("password", async (passwords) => {
      await put("/session/password", passwords);
      toast("Your password is changed.");
    }),
  );
  parts.keysCard.hidden = caller.id === null;
  await Promise.all([caller.id && showKeys(parts), showWebhooks(parts)]);
});
