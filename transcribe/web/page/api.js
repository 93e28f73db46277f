/** Requests to the server. Each carries the address's token: a cookie would also go to other servers on this host. */

import { state, update } from "./model/state.js";

const STOPPED =
  "The server has stopped, so editing is paused. Run “transcribe view” on this recording again to carry on.";

const token = new URLSearchParams(location.search).get("token") ?? "";

/** The server cannot be reached, or has another recording open. The page deals with both, and needs no message. */
export class Lost extends Error {}

/**
 * @param {string} path
 * @param {string} method
 * @param {unknown} [body] Sent as JSON.
 */
export async function request(path, method = "GET", body = undefined) {
  const text = body === undefined ? undefined : JSON.stringify(body);
  // A small step outlives the tab that is closing; browsers refuse that for a large one.
  const keepalive = text !== undefined && text.length < 15_000;
  const headers = { authorization: `Bearer ${token}` };
  const response = await fetch(`api/${path}`, { method, headers, body: text, keepalive }).catch(() => null);
  const lost = !response || response.status === 403 ? STOPPED : null;
  if (state.lost !== lost) update({ lost });
  if (response?.status === 410) update({ replaced: true });
  if (!response || lost || response.status === 410) throw new Lost();
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * A request about the open recording.
 * @param {string} path
 * @param {string} [method]
 * @param {unknown} [body]
 */
export const ask = (path, method, body) => request(`recordings/${state.recording.key}/${path}`, method, body);

/** @param {number} until_s Silence is added to reach this. */
export const soundAddress = (until_s) =>
  `api/recordings/${state.recording.key}/sound?${new URLSearchParams({ token, until_s: String(until_s) })}`;

/** @returns {Promise<import("./types.js").Status>} */
export const readStatus = async () => (await request("status")).json();

/**
 * @param {string} path
 * @param {File} file
 * @param {(share: number) => void} progress
 * @param {AbortSignal} cancel
 * @returns {Promise<boolean>} False if it was cancelled.
 */
export function upload(path, file, progress, cancel) {
  // Unlike fetch, this tells how much has been sent.
  const sending = new XMLHttpRequest();
  sending.open("PUT", `api/${path}?name=${encodeURIComponent(file.name)}`);
  sending.setRequestHeader("authorization", `Bearer ${token}`);
  sending.upload.onprogress = (event) => progress(event.loaded / event.total);
  cancel.addEventListener("abort", () => sending.abort());
  return new Promise((resolve, reject) => {
    /** A server that has stopped is the likelier cause, and has its own message. @param {string} message */
    const fail = (message) => readStatus().then(() => reject(new Error(message)), reject);
    sending.onload = () => (sending.status < 300 ? resolve(true) : fail(sending.responseText));
    sending.onabort = () => resolve(false);
    sending.onerror = () => fail(`${file.name}: could not be sent; check that it is a file you can read`);
    sending.send(file);
  });
}
