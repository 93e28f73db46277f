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

/** @param {Saved} saved */
function withUnsent(saved) {
  const edits = new Map(Object.entries(saved.edits));
  for (const [id, edit] of unsent) {
    if (edit) edits.set(id, edit);
    else edits.delete(id);
  }
  return edits;
}

/** A reload may come before the server has the last change, so the tab hands that on to its next page. */
function handOn() {
  try {
    const settings = state.finding ? state.settings : unsentSettings;
    sessionStorage.setItem(state.recording.key, JSON.stringify({ edits: [...unsent], settings }));
  } catch {
    // Storage is full or switched off. The user has been asked before leaving.
  }
}

function takeOver() {
  try {
    const { edits, settings } = JSON.parse(sessionStorage.getItem(state.recording.key) ?? "{}");
    sessionStorage.removeItem(state.recording.key);
    for (const [id, edit] of edits ?? []) unsent.set(id, edit);
    unsentSettings = settings ?? null;
  } catch {
    // Storage is switched off.
  }
}

export async function loadSaved() {
  const saved = await readSaved();
  revision = saved.revision;
  takeOver();
  update({ settings: unsentSettings ?? saved.settings, edits: withUnsent(saved) });
  addEventListener("pagehide", handOn);
  // Closing the tab would lose a change that has not arrived.
  addEventListener("beforeunload", (event) => unsent.size && event.preventDefault());
}

async function sendOnce() {
  const [edits, settings] = [new Map(unsent), unsentSettings];
  const answer = await (await ask("saved", "PATCH", { edits: Object.fromEntries(edits), settings })).json();
  for (const [id, edit] of edits) if (unsent.get(id) === edit) unsent.delete(id);
  if (unsentSettings === settings) unsentSettings = null;
  // Another tab has saved something meanwhile.
  if (answer.revision !== revision + 1) compose({ edits: withUnsent(await readSaved()) });
  revision = answer.revision;
}

export async function send() {
  if (sending || !(unsent.size || unsentSettings)) return;
  sending = true;
  const failedBefore = state.saving === "failed";
  if (!failedBefore) update({ saving: "saving" });
  try {
    while (unsent.size || unsentSettings) await sendOnce();
    update({ saving: "saved" });
  } catch (error) {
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
  send();
}

/** @param {Settings} settings */
export function saveSettings(settings) {
  unsentSettings = settings;
  send();
}
