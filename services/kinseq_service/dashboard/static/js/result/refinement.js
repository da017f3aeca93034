// Has the service compute one hit's optimal alignment, and says how it compares with the extension.

import { get, path, post, Problem } from "../lib/api.js";
import { whole } from "../lib/format.js";
import { follow, isActive } from "../lib/jobs.js";

const PATIENCE_SECONDS = 2;

function verdict(change) {
  if (!change) return "The optimal alignment does not pass this search’s filters.";
  const { differs, score_before: before, score_after: after } = change;
  if (!differs) return "The extension had already found the optimal alignment.";
  const scores =
    before === after
      ? `both have the raw score ${whole(after)}`
      : `its raw score is ${whole(after)}, against ${whole(before)}`;
  return `This is the optimal alignment. It differs from the extension: ${scores}.`;
}

async function refine(search, query, hit) {
  const request = {
    only: { query: query.number, hit: hit.rank - 1 },
    options: { refinement: "optimal" },
  };
  let job = await post(path`/searches/${search.id}/rerun`, request, { wait: PATIENCE_SECONDS });
  if (isActive(job)) job = await follow(job, () => {});
  if (job.status !== "succeeded") throw new Problem(job.error ?? "The job was cancelled.");
  const { hits } = await get(path`/searches/${job.id}/queries/0`);
  return { hsps: hits[0]?.hsps ?? hit.hsps, words: verdict(job.details.hit_change) };
}

// By hit, so that a table that is sorted or filtered afterwards shows the same.
const refined = new WeakMap();

/** Calls `show` with the alignments to draw, now and whenever they change. */
export function offerRefinement(parts, search, query, hit, show) {
  const update = () => {
    const { hsps, words } = refined.get(hit) ?? hit;
    parts.refine.hidden = !query.refinable || refined.has(hit);
    parts.verdict.hidden = !words;
    parts.verdict.textContent = words ?? "";
    show(hsps);
  };
  parts.refine.addEventListener("click", async () => {
    parts.refine.disabled = true;
    try {
      refined.set(hit, await refine(search, query, hit));
    } finally {
      parts.refine.disabled = false;
    }
    update();
    parts.verdict.focus({ preventScroll: true });
  });
  update();
}
