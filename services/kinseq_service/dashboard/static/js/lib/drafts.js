// What a form starts with: a job to edit, or what it held when this tab last left it.

import { get, path } from "./api.js";
import { caller, parameter } from "./page.js";
import { recall, remember } from "./storage.js";

// The next person to log in at this tab has a draft of their own.
const keyOf = (form) => `draft.${form}.${caller.id}`;

export async function startingRequest(form) {
  const job = parameter("edit");
  const request = job
    ? await get(path`/jobs/${job}/request`)
    : JSON.parse(recall("sessionStorage", keyOf(form)));
  // From now on the draft is what Back and Reload bring.
  history.replaceState(null, "", location.pathname);
  return request ?? {};
}

export function keepDraft(form, read) {
  addEventListener("pagehide", () =>
    remember("sessionStorage", keyOf(form), JSON.stringify(read())),
  );
}
