// Jobs of every kind: starting, following and describing them.

import { apiAddress, get, jobAddress, path, post } from "./api.js";
import { html } from "./dom.js";
import { capitalised, counted, percent } from "./format.js";

// A job that ends within this time goes straight to its result.
const PATIENCE_SECONDS = 1;
const DOING = {
  search: "Searching",
  alignment: "Aligning",
  indexing: "Indexing",
  compaction: "Compacting",
  taxonomy: "Loading",
};
const TONES = {
  queued: "caution",
  running: "caution",
  succeeded: "accent",
  failed: "bad",
  cancelled: "",
};

export const isActive = (job) => job.status === "queued" || job.status === "running";
export const cancel = (job) => post(path`/jobs/${job.id}/cancel`);

export async function submitAndOpen(place, request) {
  const job = await post(place, request, { wait: PATIENCE_SECONDS });
  location.assign(jobAddress(job.id));
}

/** Calls `onChange` with each state of the job, and resolves with the last. */
export async function follow(job, onChange) {
  onChange(job);
  let latest = await new Promise((resolve) => {
    const events = new EventSource(apiAddress(path`/jobs/${job.id}/events`));
    const finish = (state) => {
      events.close();
      resolve(state);
    };
    events.onmessage = ({ data }) => {
      const state = JSON.parse(data);
      if (isActive(state)) onChange(state);
      else finish(state);
    };
    // The browser reconnects by itself, unless the stream was refused.
    events.onerror = () => events.readyState === EventSource.CLOSED && finish(job);
  });
  while (isActive(latest)) {
    latest = await get(path`/jobs/${job.id}`, { wait: 2 });
    if (isActive(latest)) onChange(latest);
  }
  return latest;
}

export function statusBadge(job) {
  const words = { running: `Running ${percent(job.progress ?? 0)}`, succeeded: "Done" };
  return html(
    "span",
    { class: `badge ${TONES[job.status]}` },
    words[job.status] ?? capitalised(job.status),
  );
}

export function secondsTaken(job) {
  return job.started_at && job.finished_at
    ? (new Date(job.finished_at) - new Date(job.started_at)) / 1000
    : null;
}

/** A title taken from a UniProt header, without its codes. */
export function titleOf({ title }) {
  return title.replace(/^(?:sp|tr)\|[^|]+\|/, "").replace(/ OS=.*?(?=(?: and [\d,]+ more)?$)/, "");
}

export const progressWords = (job) =>
  job.status === "queued" ? "In the queue" : `${DOING[job.kind]}: ${percent(job.progress)}`;

/** What a finished job gave, in a few words. */
export function outcome({ status, kind, details }) {
  if (status !== "succeeded") return "";
  if (kind === "search") return details.hits ? counted(details.hits, "hit") : "No hits";
  if (kind === "taxonomy") return details.taxa ? counted(details.taxa, "taxon", "taxa") : "";
  if (details.change === "dictionaries") {
    return { true: "built", false: "not kept" }[details.indexed] ?? "";
  }
  const changes = ["added", "retired"].filter((change) => details[change]);
  return changes.map((change) => `${counted(details[change], "sequence")} ${change}`).join(", ");
}
