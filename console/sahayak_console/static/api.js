// The five public APIs, through the console's proxy.

export const user = {};

// Only to hide what would be refused. The services decide.
export const isA = (...roles) => roles.includes(user.role);

export class Problem extends Error {
  constructor(status, body) {
    super(body?.detail ?? `The request failed with status ${status}.`);
    this.status = status;
    this.errors = body?.errors ?? [];
  }
}

export function address(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, value]),
  );
  const given = pairs.filter(([, value]) => value != null && value !== "");
  const [service, ...rest] = path.split("/");
  return `/api/${service}/v1/${rest.join("/")}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

export const unreachable = () => new Problem(0, { detail: "the console's own server does not answer" });

export async function request(method, url, body, headers = {}) {
  const reply = await fetch(url, {
    method,
    headers: { "X-CSRF-Token": user.csrf ?? "", "Content-Type": "application/json", ...headers },
    body: body && JSON.stringify(body),
  }).catch(() => Promise.reject(unreachable()));
  const found = await reply.json().catch(() => null);
  if (reply.status === 401 && user.role) dispatchEvent(new Event("signed-out"));
  if (!reply.ok) throw new Problem(reply.status, found);
  return found;
}

// A path starts with its service, as in "dispatch/agc/regions".
export const get = (path, query) => request("GET", address(path, query));

// Null where the thing does not exist yet.
export const find = (path, query) =>
  get(path, query).catch((error) => (error.status === 404 ? null : Promise.reject(error)));

export async function getAll(path, query) {
  const items = [];
  for (let cursor; ;) {
    const page = await get(path, { ...query, limit: 1000, cursor });
    items.push(...page.items);
    if (!(cursor = page.next_cursor)) return items;
  }
}

export const newId = () =>
  [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

export async function jobResult(service, job, onProgress = () => {}) {
  while (!job.finished_at) {
    onProgress(job);
    await new Promise((resolve) => setTimeout(resolve, 300));
    job = await get(`${service}/jobs/${job.id}`);
  }
  if (job.problem) throw new Problem(job.problem.status, job.problem);
  return job.result;
}

// fetch cannot tell how much of a file has gone.
export function upload(path, query, form, onProgress) {
  return new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest();
    sending.open("POST", address(path, query));
    sending.setRequestHeader("X-CSRF-Token", user.csrf);
    sending.responseType = "json";
    sending.upload.onprogress = (event) =>
      onProgress({ progress_pct: (100 * event.loaded) / event.total, note: "Sending" });
    sending.onerror = () => reject(unreachable());
    sending.onload = () => {
      if (sending.status >= 400) reject(new Problem(sending.status, sending.response));
      else
        resolve(
          sending.status === 202
            ? jobResult(path.split("/")[0], sending.response, onProgress)
            : sending.response,
        );
    };
    sending.send(form);
  });
}
