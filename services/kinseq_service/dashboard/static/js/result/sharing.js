// Passing a result on: to other people, or to a search that keeps running.

import { address, get, jobAddress, path, post, put, remove } from "../lib/api.js";
import { offerCopy, openDialog } from "../lib/dialogs.js";
import { titleOf } from "../lib/jobs.js";
import { caller } from "../lib/page.js";

function audienceOf(job) {
  if (caller.id === null)
    return "This address is permanent. With no accounts, it opens only on the service’s own machine.";
  return job.shared
    ? "Anyone with an account here can open this link, to read."
    : "Only you and admins can open this link.";
}

export function showSharing(job) {
  const parts = openDialog("share");
  const { shared } = parts.form.elements;
  const show = () => {
    shared.checked = job.shared;
    parts.audience.textContent = audienceOf(job);
  };
  shared.addEventListener("change", async () => {
    try {
      job.shared = (await (shared.checked ? put : remove)(path`/jobs/${job.id}/share`)).shared;
    } finally {
      show();
    }
  });
  parts.switch.hidden = caller.id === null || !caller.controls(job);
  parts.link.textContent = location.origin + jobAddress(job.id) + location.search;
  offerCopy(parts.copy, parts.link);
  show();
}

export function offerStanding(job) {
  const { form } = openDialog("standing", async ({ title }) => {
    const { query, program, options } = await get(path`/jobs/${job.id}/request`);
    const databases = job.databases.map(({ name }) => name);
    const saved = await post("/standing-searches", { query, databases, program, options, title });
    location.assign(address("/standing", { id: saved.id }));
  });
  form.elements.title.value = titleOf(job);
}
