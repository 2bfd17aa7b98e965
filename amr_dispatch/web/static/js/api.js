// Talks to the dispatcher. Paths are relative, so the console also works below a proxy's prefix.

import { kept } from "./kept.js";

export class Refused extends Error {
  constructor(status, message, faults = []) {
    super(message);
    this.status = status; // 0 where no answer came
    this.faults = faults;
  }
}

const forTheTab = kept("sessionStorage", "token");
const forTheDevice = kept("localStorage", "token");

export const operator = kept("localStorage", "operator"); // the name last typed on this device
export const token = {
  get: () => forTheTab.get() || forTheDevice.get(),
  set(text, keep) {
    forTheTab.set(keep ? "" : text);
    forTheDevice.set(keep ? text : "");
  },
};

export function get(path) {
  return send(path, {}, {}, 12);
}

/** post(["robots", name, "pause"], {…}) */
export function post(parts, body = {}) {
  const path = parts.map(encodeURIComponent).join("/");
  const options = { method: "POST", body: JSON.stringify(body) };
  return send(path, options, { "Content-Type": "application/json" }, 30);
}

export function upload(path, query, body) {
  return send(`${path}?${new URLSearchParams(query)}`, { method: "POST", body }, {}, 600);
}

/** A link could not carry the token, so the file is fetched whole and then saved. */
export async function download(path, name) {
  const href = URL.createObjectURL(await send(path, {}, {}, 3600, "blob"));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function send(path, options, headers, seconds, form = "json") {
  headers.Operator = encodeURIComponent(operator.get() || "console");
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  let response, body;
  try {
    const signal = AbortSignal.timeout(seconds * 1000);
    response = await fetch(`api/v1/${path}`, { ...options, headers, signal });
    body = await response[response.ok ? form : "json"]();
  } catch {
    const doubt = options.method ? ". This may not have been done; it is safe to try again" : "";
    throw new Refused(0, `The dispatcher does not answer${doubt}`);
  }
  if (!response.ok) throw new Refused(response.status, body.message, body.faults);
  return body;
}
