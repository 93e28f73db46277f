/** Sends each change to the server as it is made, and keeps what has not arrived until it does. */

/** @import { Edit, Saved, Settings } from "../types.js" */

import { Lost, ask } from "../api.js";
import { compose } from "./compose.js";
import { state, update } from "./state.js";

const RETRY_MS = 2000;

/** @type {Map<string, Edit | null>} */
const unsent = new Map();
/** @type {Settings | null} */
let unsentSettings = null;
let revision = 0;
let sending = false;

/** @returns {Promise<Saved>} */
const readSaved = async () => (await ask("saved")).json();

export async function loadSaved() {
  const saved = await readSaved();
  revision = saved.revision;
  update({ settings: saved.settings, edits: new Map(Object.entries(saved.edits)) });
  addEventListener("beforeunload", (event) => {
    // A change on its way arrives by itself. One that waits behind it, or has failed, would be lost.
    if (unsent.size > inFlight) event.preventDefault();
  });
}

/** How many of the unsent edits are in a request that will outlive the page. */
let inFlight = 0;

/** Takes in what another tab has saved meanwhile. */
async function catchUp() {
  const edits = new Map(Object.entries((await readSaved()).edits));
  for (const [id, edit] of unsent) {
    if (edit) edits.set(id, edit);
    else edits.delete(id);
  }
  compose({ edits });
}

async function sendOnce() {
  const [edits, settings] = [new Map(unsent), unsentSettings];
  inFlight = edits.size <= 30 ? edits.size : 0;
  const answer = await (await ask("saved", "PATCH", { edits: Object.fromEntries(edits), settings })).json();
  for (const [id, edit] of edits) if (unsent.get(id) === edit) unsent.delete(id);
  if (unsentSettings === settings) unsentSettings = null;
  inFlight = 0;
  if (answer.revision !== revision + 1) await catchUp();
  revision = answer.revision;
}

async function send() {
  if (sending) return;
  sending = true;
  const failedBefore = state.saving === "failed";
  if (!failedBefore) update({ saving: "saving" });
  try {
    while (unsent.size || unsentSettings) await sendOnce();
    update({ saving: "saved" });
  } catch (error) {
    inFlight = 0;
    update({ saving: "failed" });
    if (!failedBefore && error instanceof Error && !(error instanceof Lost)) update({ failure: error.message });
    setTimeout(send, RETRY_MS);
  } finally {
    sending = false;
  }
}

/** @param {Map<string, Edit | null>} edits Null drops an edit. */
export function saveEdits(edits) {
  for (const [id, edit] of edits) unsent.set(id, edit);
  inFlight = 0;
  send();
}

/** @param {Settings} settings */
export function saveSettings(settings) {
  unsentSettings = settings;
  send();
}
