/** The dialog that shows long work, and cancels it. */

import { readStatus, request } from "../api.js";
import { button, dialog, element, setText } from "../dom.js";
import { clockTime } from "../model/names.js";
import { state, update } from "../model/state.js";
import { pause } from "../sound/player.js";

const POLL_MS = 200;

let cancelling = new AbortController();

/**
 * @param {string} title
 * @param {string} name
 * @param {number | null} share Null while it is not known.
 * @param {string} detail
 */
export function showProgress(title, name, share, detail = "") {
  setText("progress-title", title);
  setText("progress-name", name);
  setText("progress-text", detail);
  if (share === null) element("progress-bar").removeAttribute("value");
  else element("progress-bar").setAttribute("value", String(share));
  if (!dialog("progress").open) dialog("progress").showModal();
}

/**
 * @template T
 * @param {(cancel: AbortSignal) => Promise<T>} work
 */
export async function withProgress(work) {
  cancelling = new AbortController();
  if (state.playing) pause();
  update({ failure: "" });
  try {
    return await work(cancelling.signal);
  } finally {
    dialog("progress").close();
  }
}

/**
 * Follows the server's job to its end.
 * @param {AbortSignal} cancel
 * @param {string} title
 * @returns {Promise<boolean>} False if it was cancelled.
 */
export async function followJob(cancel, title = "Listening…") {
  for (;;) {
    if (cancel.aborted) await request("job", "DELETE");
    const { job, failure } = await readStatus();
    if (!job && failure) throw new Error(failure);
    if (!job) return !cancel.aborted;
    const { name, done_s, total_s } = job;
    const detail = done_s ? clockTime(done_s) + (total_s ? ` of ${clockTime(total_s)}` : "") : "";
    showProgress(title, name, done_s && total_s ? done_s / total_s : null, detail);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

export function startProgress() {
  button("cancel").onclick = dialog("progress").oncancel = () => cancelling.abort();
}
