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

/** Resolves once the notes on show are those of the settings. */
export const settled = () => running?.catch(() => {});

async function fetchCandidates() {
  const wanted = String(CANDIDATE_SETTINGS.map((key) => state.found.settings[key]));
  if (wanted === candidatesFor) return;
  const candidates = identified(await (await ask("candidates", "POST", { settings: shown })).json());
  candidatesFor = wanted;
  compose({ candidates });
}

/**
 * @param {() => Promise<boolean>} awaitJob
 * @param {boolean} keepBars
 */
async function fetchNotes(awaitJob, keepBars) {
  const settings = state.settings;
  const response = await ask("notes", "POST", { settings, keep_bars: keepBars });
  if (response.status === 202) {
    // These settings need the recording to be heard again.
    if (!(await awaitJob())) state.settings = shown ?? {};
    return;
  }
  /** @type {Found} */
  const found = await response.json();
  found.notes = identified(found.notes);
  if (shown && settings !== shown) saveSettings(settings);
  shown = settings;
  for (const warning of found.warnings) if (!state.found.warnings?.includes(warning)) update({ notice: warning });
  compose({ found });
}

/**
 * @param {() => Promise<boolean>} awaitJob Shows the server's progress, and gives false if the user cancelled.
 * @param {boolean} newBars
 */
async function run(awaitJob, newBars) {
  try {
    if (newBars) await fetchNotes(awaitJob, false);
    while (state.settings !== shown) await fetchNotes(awaitJob, shown !== null);
  } catch (error) {
    if (shown && !(error instanceof Lost && newBars)) state.settings = shown;
    throw error;
  } finally {
    running = null;
    // The controls go back to the settings in force.
    if (shown) update({ found: state.found });
  }
  const report = (/** @type {Error} */ error) => error instanceof Lost || update({ failure: error.message });
  if (state.found.old_bars) restTimer = setTimeout(() => findNotes(awaitJob, true).catch(report), REST_MS);
  fetchCandidates().catch(report);
}

/**
 * @param {() => Promise<boolean>} awaitJob
 * @param {boolean} newBars
 */
export function findNotes(awaitJob, newBars = false) {
  clearTimeout(restTimer);
  if (running) return Promise.resolve();
  if (!newBars && state.settings === shown) return Promise.resolve();
  return (running = run(awaitJob, newBars));
}
