// The examples and recent searches beside the form.

import { get, jobAddress } from "../lib/api.js";
import { button, fill, html, listItems } from "../lib/dom.js";
import { ago, capitalised } from "../lib/format.js";
import { outcome, submitAndOpen, titleOf } from "../lib/jobs.js";

function example({ label, program, database, fasta }) {
  const run = () => submitAndOpen("/searches", { query: fasta, databases: [database], program });
  return button([html("span", {}, label), html("small", {}, `${program} · ${database}`)], run, {
    class: null,
  });
}

function recent(job) {
  const facts = [job.details.program, outcome(job) || capitalised(job.status), ago(job.created_at)];
  const title = html("span", { class: "clipped" }, titleOf(job));
  return html("a", { href: jobAddress(job.id) }, title, html("small", {}, facts.join(" · ")));
}

export async function showShortcuts(parts) {
  const [examples, jobs] = await Promise.all([
    get("/examples"),
    get("/jobs", { kind: "search", limit: 5 }),
  ]);
  fill(parts.exampleList, listItems(examples.map(example)));
  fill(parts.recentList, listItems(jobs.items.map(recent)));
  parts.examples.hidden = examples.length === 0;
  parts.recent.hidden = jobs.total === 0;
}
