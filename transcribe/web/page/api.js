/** Requests to the server. The cookie that came with the page lets them in. */

import { state, update } from "./model/state.js";

const STOPPED =
  "The server has stopped, so editing is paused. Run “transcribe view” on this recording again to carry on.";
const MOVED_ON = "Another tab has opened another file. Reload this page to see it.";

/** The server cannot be reached. The banner says so, and no other message is needed. */
export class Lost extends Error {}

/** @param {string | null} why */
export function setLost(why) {
  if (state.lost !== why) update({ lost: why });
}

/**
 * @param {string} path
 * @param {string} method
 * @param {unknown} [body] Sent as JSON.
 */
export async function request(path, method = "GET", body = undefined) {
  const text = body === undefined ? undefined : JSON.stringify(body);
  // A small save outlives the tab that is closing; browsers refuse that for a large one.
  const keepalive = method === "PATCH" && (text?.length ?? 0) < 15_000;
  const response = await fetch(`api/${path}`, { method, body: text, keepalive }).catch(() => null);
  if (!response || response.status === 403 || response.status === 410) {
    setLost(response?.status === 410 ? MOVED_ON : STOPPED);
    throw new Lost();
  }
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

/** @returns {Promise<import("./types.js").Status>} */
export async function readStatus() {
  const status = await (await request("status")).json();
  const mine = state.recording.key;
  setLost(mine && status.recording?.key !== mine ? MOVED_ON : null);
  return status;
}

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
