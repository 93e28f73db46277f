/**
 * The server holds the state, and applies every edit. This sends it the user's steps in order, one request at a time,
 * and takes in what has changed. Until a step is answered, the page shows its own guess at the result.
 */

/** @import { Answer, Guess, Note, Row, Settings, Step } from "../types.js" */

import { Lost, ask } from "../api.js";
import { compose, noteOf } from "./compose.js";
import { handOn, takeOver } from "./kept.js";
import { state, update } from "./state.js";

const POLL_MS = 1000;
/** Finding bars is slower than finding notes, so it waits until a slider has come to rest. */
const REST_MS = 500;

/** @type {{step: Step, guess: Guess, sent?: boolean}[]} */
let pending = [];
/** The notes as the server last gave them. @type {Map<string, Note>} */
const confirmed = new Map();
/** Actions that wait for the answer to an undo, since they act on what it leaves. @type {(() => void)[]} */
const waiting = [];
/** @type {Promise<void> | null} */
let running = null;
let [tab, version, ghostsVersion] = ["", "", ""];
let [stale, failed, restTimer] = [true, false, 0];
const otherTabs = new BroadcastChannel("transcribe");

export const newId = () => crypto.randomUUID().slice(0, 13);

/** @param {Partial<typeof state>} changes */
function show(changes) {
  const notes = pending.some(({ guess }) => guess.notes) ? new Map(confirmed) : confirmed;
  for (const [id, note] of pending.flatMap(({ guess }) => guess.notes ?? [])) {
    if (note) notes.set(id, note);
    else notes.delete(id);
  }
  compose([...notes.values()], changes);
}

function progress() {
  const saving = failed || state.found.unsaved ? "failed" : pending.length ? "saving" : "saved";
  /** @type {Settings} */
  const asked = Object.assign({}, ...pending.map(({ guess }) => guess.settings));
  return { saving: /** @type {typeof state.saving} */ (saving), asked, finding: pending.some(({ guess }) => !guess.notes) };
}

/** @param {Answer} answer */
function absorb({ version: latest, whole, notes = [], gone = [], changes = {}, results = [], ...standing }) {
  const [before, isNews] = [state.found, latest !== version];
  const found = { ...before, ...changes, ...standing };
  version = latest;
  if (whole) confirmed.clear();
  for (const id of gone) confirmed.delete(id);
  for (const row of notes) confirmed.set(row.id, noteOf(row));
  state.found = found;
  if (isNews || results.length) show({ found, ...progress(), ...(isNews && { version }) });
  else if (found.unsaved !== before.unsaved) update(progress());

  if (results.length && !found.unsaved && !results.some((result) => result.refused)) update({ failure: "" });
  if (before.unsaved && !found.unsaved) update({ failure: "" });
  for (const field of /** @type {const} */ (["unsaved", "failure"])) {
    if (found[field] && found[field] !== before[field]) update({ failure: found[field] });
  }
  for (const warning of found.warnings) if (!before.warnings?.includes(warning)) update({ notice: warning });
  for (const { refused, notice, touched } of results) {
    if (refused) update({ failure: refused });
    if (notice) update({ notice });
    if (touched) update({ touched });
  }
  if (isNews) {
    clearTimeout(restTimer);
    restTimer = setTimeout(afterRest, found.old_bars ? REST_MS : 100);
  }
}

/** What is not worth doing between two moves of a slider. */
async function afterRest() {
  if (pending.length) return void (restTimer = setTimeout(afterRest, REST_MS));
  if (state.found.old_bars) return void refresh();
  otherTabs.postMessage(version);
  const asked = version;
  /** @type {{version: string, ghosts?: Row[]} | null} */
  const answer = await ask(`ghosts?since=${ghostsVersion}`).then((response) => response.json()).catch(() => null);
  if (!answer?.ghosts || asked !== version) return;
  ghostsVersion = answer.version;
  show({ candidates: answer.ghosts.map(noteOf) });
}

/** @param {typeof pending} batch */
async function exchange(batch) {
  for (const item of batch) item.sent = true;
  const path = `state?tab=${tab}&since=${version}`;
  try {
    const response = await (batch.length ? ask(path, "POST", { steps: batch.map(({ step }) => step) }) : ask(path));
    const answer = await response.json().catch(() => Promise.reject(new Lost()));
    [pending, failed] = [pending.slice(batch.length), failed && !batch.length];
    absorb(answer);
  } catch (error) {
    // Steps that did not arrive are sent again. Those that the server cannot take must not hold up later ones.
    if (error instanceof Lost) failed = pending.length > 0;
    else pending = pending.slice(batch.length);
    if (version && batch.length) show(progress());
    throw error;
  }
}

async function run() {
  try {
    while (pending.length || stale) {
      stale = false;
      await exchange(version ? [...pending] : []);
      while (waiting.length && !isUndoing()) waiting.shift()?.();
    }
  } catch (error) {
    waiting.length = 0;
    if (!version) throw error;
    if (!(error instanceof Lost)) update({ failure: /** @type {Error} */ (error).message });
  } finally {
    running = null;
  }
}

/** Sends what is waiting, and fetches what has changed. */
export function refresh() {
  stale ||= !pending.length;
  return (running ??= run());
}

/** Resolves once what is on show is the server's last word, or the server cannot be reached. */
export async function settled() {
  while (running || (state.found.old_bars && !state.lost)) await (running ?? refresh());
}

/**
 * One step of the history.
 * @param {Omit<Step, "id">} step
 * @param {Guess} guess
 * @param {Set<string>} [selection]
 */
export function perform(step, guess = {}, selection = undefined) {
  // A step that cannot be saved would be lost with the tab.
  if (state.lost) return update({ draft: new Map(), found: state.found });
  const last = pending.at(-1);
  if (step.gesture && last && !last.sent && last.step.gesture === step.gesture) pending.pop();
  pending.push({ step: /** @type {Step} */ ({ ...step, id: newId() }), guess });
  if (guess.notes) show({ selection: selection ?? state.selection, ...progress() });
  else update(progress());
  refresh();
}

const isUndoing = () => pending.some(({ step }) => step.do === "undo" || step.do === "redo");

/** @param {() => void} action Runs at once, unless an undo has yet to say which notes there are. */
export function whenKnown(action) {
  if (isUndoing()) waiting.push(action);
  else action();
}

export const canUndo = () => !state.lost && (state.found.can_undo || pending.length > 0);
export const canRedo = () => !state.lost && (pending.length ? isUndoing() : state.found.can_redo);
export const undo = () => whenKnown(() => canUndo() && perform({ do: "undo" }));
export const redo = () => whenKnown(() => canRedo() && perform({ do: "redo" }));

/** Resolves once there are notes to show. */
export async function startSync() {
  const before = takeOver(state.recording.key);
  tab = before?.tab ?? newId();
  await refresh();
  pending = before?.pending ?? [];
  show(progress());
  if (pending.length) refresh();
  // A reload may come before the server has the last step. The server takes no step twice.
  addEventListener("pagehide", () => handOn(state.recording.key, { tab, pending }));
  addEventListener("beforeunload", (event) => state.saving !== "saved" && !state.replaced && event.preventDefault());
  const poll = () => running || (state.found.old_bars && !state.lost) || refresh();
  otherTabs.onmessage = (event) => event.data === version || poll();
  addEventListener("focus", poll);
  setInterval(poll, POLL_MS);
}
