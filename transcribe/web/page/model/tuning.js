/** Changing settings, and fetching the notes that they give. One request runs at a time, for the latest settings. */

/** @import { Found, Settings } from "../types.js" */

import { Lost, ask } from "../api.js";
import { compose, identified } from "./compose.js";
import { saveSettings } from "./saving.js";
import { state, update } from "./state.js";

/** Finding bars is slower than finding notes, so it waits until a slider has come to rest. */
const REST_MS = 500;
/** The settings that change the candidates, which span every sensitivity, length and pitch. */
const CANDIDATE_SETTINGS = ["parts.tracks", "parts.pedal"];

/** The settings behind the notes on show. @type {Settings | null} */
let shown = null;
let candidatesFor = "";
let restTimer = 0;
/** @type {Promise<void> | null} */
let running = null;

/** @param {Record<string, Settings[string] | null>} changes Null goes back to the command line's value. */
export function changeSettings(changes) {
  const entries = Object.entries({ ...state.settings, ...changes }).filter(([, value]) => value !== null);
  update({ settings: /** @type {Settings} */ (Object.fromEntries(entries)) });
}

/**
 * The value of a setting, even while its notes are on their way.
 * @param {string} key
 */
export const setting = (key) => (state.settings === shown ? undefined : state.settings[key]) ?? state.found.settings[key];

/** Resolves once the notes and bars on show are those of the settings. */
export async function settled() {
  while (running || state.found.old_bars) await (running?.catch(() => {}) ?? renewBars());
}

/** @param {Response} response */
async function foundIn(response) {
  /** @type {Found} */
  const found = await response.json();
  found.notes = identified(found.notes);
  return found;
}

/** @param {Found} found */
function show(found) {
  for (const warning of found.warnings) if (!state.found.warnings?.includes(warning)) update({ notice: warning });
  compose({ found });
}

/** A slider that moves meanwhile does not wait for this, whose answer is then dropped. */
async function renewBars() {
  clearTimeout(restTimer);
  const settings = shown;
  const found = await foundIn(await ask("notes", "POST", { settings }));
  if (settings === shown) show(found);
}

async function fetchCandidates() {
  const wanted = String(CANDIDATE_SETTINGS.map((key) => state.found.settings[key]));
  if (wanted === candidatesFor) return;
  candidatesFor = wanted;
  const response = await ask("candidates", "POST", { settings: shown }).catch((error) => {
    candidatesFor = "";
    throw error;
  });
  const candidates = identified(await response.json());
  if (wanted === candidatesFor) compose({ candidates });
}

async function fetchNotes() {
  const settings = state.settings;
  const found = await foundIn(await ask("notes", "POST", { settings, keep_bars: shown !== null }));
  if (shown) saveSettings(settings);
  shown = settings;
  show(found);
}

async function run() {
  update({ finding: true });
  try {
    while (state.settings !== shown) await fetchNotes();
  } catch (error) {
    if (shown) state.settings = shown;
    throw error;
  } finally {
    running = null;
    // The controls go back to the settings in force.
    update(shown ? { finding: false, found: state.found, edits: state.edits } : { finding: false });
  }
  const report = (/** @type {Error} */ error) => error instanceof Lost || update({ failure: error.message });
  if (state.found.old_bars) restTimer = setTimeout(() => renewBars().catch(report), REST_MS);
  fetchCandidates().catch(report);
}

export function findNotes() {
  if (running || state.settings === shown) return Promise.resolve();
  clearTimeout(restTimer);
  return (running = run());
}

/** Saved settings may not suit today's command line, and must not keep the recording from opening. */
export async function findFirstNotes() {
  try {
    await findNotes();
  } catch (error) {
    if (error instanceof Lost || !Object.keys(state.settings).length) throw error;
    update({ settings: {}, failure: `The saved settings are not used: ${/** @type {Error} */ (error).message}` });
    await findNotes();
  }
}
