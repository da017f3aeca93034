// Addresses under the service's sub-path, and calls to its JSON API.

const ROOT = document.documentElement.dataset.root;
const UNREACHABLE = "The service does not answer. Check the connection and try again.";

/** A refusal that can be shown as it is. `errors` holds its { field, detail } entries. */
export class Problem extends Error {
  constructor(detail, { status = 0, errors = [] } = {}) {
    super(detail);
    this.status = status;
    this.errors = errors;
  }

  static at(field, detail) {
    return new Problem(detail, { errors: [{ field, detail }] });
  }

  static fromAnswer(status, text) {
    if (status === 0) return new Problem(UNREACHABLE);
    try {
      const { detail, errors } = JSON.parse(text);
      return new Problem(detail, { status, errors });
    } catch {
      return new Problem(`The service, or a proxy before it, answered with error ${status}.`, {
        status,
      });
    }
  }
}

/** A template tag that escapes each value as one step of a path. */
export function path(strings, ...values) {
  return String.raw(strings, ...values.map(encodeURIComponent));
}

export function address(place, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  const query = new URLSearchParams(given).toString();
  return `${ROOT}${place}${query && `?${query}`}`;
}

export const apiAddress = (place, parameters) => address(`/api/v1${place}`, parameters);
export const jobAddress = (id, parameters) => address(path`/jobs/${id}`, parameters);
export const databaseAddress = (name) => address(path`/databases/${name}`);

async function call(method, place, body, parameters) {
  const content = body && {
    body: JSON.stringify(body),
    headers: { "Content-Type": "application/json" },
  };
  let response, text;
  try {
    response = await fetch(apiAddress(place, parameters), { method, ...content });
    text = await response.text();
  } catch {
    throw new Problem(UNREACHABLE);
  }
  if (response.status === 401 && !place.startsWith("/session")) {
    location.assign(address("/login", { next: location.pathname + location.search }));
  }
  if (!response.ok) throw Problem.fromAnswer(response.status, text);
  return text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : text;
}

export const get = (place, parameters) => call("GET", place, undefined, parameters);
export const post = (place, body, parameters) => call("POST", place, body, parameters);
export const put = (place, body) => call("PUT", place, body);
export const patch = (place, body) => call("PATCH", place, body);
export const remove = (place) => call("DELETE", place);

/** Every item of a paged list. */
export async function getAll(place, parameters = {}) {
  let items = [];
  for (let offset = 0; offset !== null;) {
    const page = await get(place, { ...parameters, offset, limit: 10000 });
    items = items.concat(page.items);
    offset = page.next_offset;
  }
  return items;
}

/** Sends files as a form. This is not `fetch`, which cannot tell how much has gone. */
export function upload(place, files, parameters, { onProgress = () => {}, signal } = {}) {
  const form = new FormData();
  for (const file of files) form.append("file", file);
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    request.onloadend = () => {
      if ([200, 202].includes(request.status)) resolve(JSON.parse(request.responseText));
      else reject(Problem.fromAnswer(request.status, request.responseText));
    };
    signal?.addEventListener("abort", () => request.abort());
    request.open("POST", apiAddress(place, parameters));
    request.send(form);
  });
}
