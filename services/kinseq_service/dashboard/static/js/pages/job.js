import { address, databaseAddress, get, path } from "../lib/api.js";
import { fill, fromTemplate, html, listItems } from "../lib/dom.js";
import { capitalised, counted, duration, moment } from "../lib/format.js";
import {
  cancel,
  follow,
  isActive,
  outcome,
  progressWords,
  secondsTaken,
  titleOf,
} from "../lib/jobs.js";
import { caller, lastPathStep, message, reveal, setTitle, start } from "../lib/page.js";
import { showSearch } from "../result/search.js";
import { showSharing } from "../result/sharing.js";

const FORMS = { search: "/", alignment: "/compare" };

function showHead(parts, job) {
  const { program, queries, reused } = job.details;
  const seconds = secondsTaken(job);
  setTitle(titleOf(job));
  parts.heading.textContent = titleOf(job);
  const facts = [
    html("strong", {}, program ?? capitalised(job.kind)),
    ...job.databases.map(({ name, version }) => (version ? `${name}, version ${version}` : name)),
    queries > 1 && counted(queries, "query", "queries"),
    moment(job.created_at),
    job.status === "succeeded" &&
      (reused ? "result reused" : seconds && `took ${duration(seconds)}`),
  ];
  fill(parts.facts, listItems(facts));
  fill(
    parts.warnings,
    job.warnings.map((warning) => html("p", { class: "notice" }, warning)),
  );
  parts.edit.hidden = !FORMS[job.kind];
  parts.edit.href = address(FORMS[job.kind], { edit: job.id });
}

async function waitFor(parts, job) {
  const progress = fromTemplate("progress");
  progress.cancel.hidden = !caller.controls(job);
  progress.cancel.addEventListener("click", () => cancel(job));
  fill(parts.body, progress.root);
  reveal();
  const showTime = () => {
    const seconds = Math.max(Math.round((Date.now() - new Date(job.created_at)) / 1000), 1);
    progress.timing.textContent = `Submitted ${duration(seconds)} ago`;
  };
  const clock = setInterval(showTime, 1000);
  showTime();
  return follow(job, (state) => {
    progress.state.textContent = progressWords(state);
    progress.bar.value = state.progress;
    setTitle(progressWords(state));
  }).finally(() => clearInterval(clock));
}

function ending(job) {
  const verdict = { failed: "failed", cancelled: "was cancelled", succeeded: "is done" }[
    job.status
  ];
  const database = !FORMS[job.kind] && job.databases[0];
  return message(
    html("h2", {}, `The ${job.kind === "taxonomy" ? "loading" : job.kind} ${verdict}`),
    html("p", { class: job.status === "failed" && "error" }, job.error ?? outcome(job)),
    FORMS[job.kind] &&
      html("p", { class: "muted" }, "Its input is kept: choose “Edit and resubmit” to try again."),
    database &&
      html(
        "a",
        { class: "button", href: databaseAddress(database.name) },
        `Go to ${database.name}`,
      ),
  );
}

start(async (parts) => {
  let job = await get(path`/jobs/${lastPathStep()}`);
  showHead(parts, job);
  if (isActive(job)) {
    job = await waitFor(parts, job);
    showHead(parts, job);
  }
  if (job.status !== "succeeded" || !FORMS[job.kind]) return fill(parts.body, ending(job));
  // Most jobs are searches, which need not wait for the other kind's modules.
  if (job.kind === "search") await showSearch(parts, job);
  else await (await import("../compare/result.js")).showComparison(parts, job);
  parts.share.addEventListener("click", () => showSharing(job));
  parts.resultActions.hidden = false;
});
