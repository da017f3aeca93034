// The changes to a database, or to the taxonomy, that are under way, and how they ended.

import { get } from "../lib/api.js";
import { fill, fromTemplate, html } from "../lib/dom.js";
import { cancel, follow, isActive, outcome, progressWords } from "../lib/jobs.js";

const RECENT_MILLISECONDS = 10 * 60 * 1000;

function ending(job) {
  const words = {
    succeeded: outcome(job),
    failed: job.error,
    cancelled: "cancelled, and nothing was changed",
  };
  const tone = { succeeded: "notice good", failed: "error", cancelled: "notice" };
  return [
    html(
      "p",
      { class: tone[job.status], role: "status" },
      `${job.title}: ${words[job.status] || "done"}`,
    ),
    job.warnings.map((warning) => html("p", { class: "notice" }, warning)),
  ];
}

/** Shows a change until it ends, then calls `onEnd`. */
export async function showChange(container, job, onEnd) {
  const holder = html("div", { class: "stack tight" });
  container.append(holder);
  if (!isActive(job)) return fill(holder, ending(job));
  const parts = fromTemplate("change");
  parts.name.textContent = job.title;
  parts.cancel.addEventListener("click", () => cancel(job));
  fill(holder, parts.root);
  const ended = await follow(job, (state) => {
    parts.state.textContent = progressWords(state);
    parts.bar.value = state.progress;
  });
  await onEnd();
  return fill(holder, ending(ended));
}

/** The caller's changes that are under way, or else the last one if it is recent or failed. */
export async function changesWorthShowing(filter) {
  // Changes apply in order, so those under way are the newest.
  const { items } = await get("/jobs", { ...filter, limit: 4 });
  if (items.some(isActive)) return items.filter(isActive).reverse();
  const isNews = (job) =>
    job.status === "failed" || Date.now() - new Date(job.finished_at) < RECENT_MILLISECONDS;
  return items.slice(0, 1).filter(isNews);
}
