/** Undo and redo. Every edit passes through here, and is saved. */

/** @import { Edit, Settings } from "../types.js" */

import { compose } from "./compose.js";
import { saveEdits } from "./saving.js";
import { state, update } from "./state.js";

/** @typedef {{edits: Map<string, Edit | null>, selection: Set<string>, settings?: Settings}} Step */

/** @type {Step[]} */
const past = [];
/** @type {Step[]} */
const future = [];

export const canUndo = () => past.length > 0 && !state.lost;
export const canRedo = () => future.length > 0 && !state.lost;

/**
 * @param {Step} step
 * @param {Step[]} opposites Gains the step that takes this one back.
 */
function take(step, opposites) {
  /** @type {Step} */
  const opposite = { edits: new Map(), selection: state.selection, settings: step.settings && state.settings };
  for (const [id, edit] of step.edits) {
    opposite.edits.set(id, state.edits.get(id) ?? null);
    if (edit) state.edits.set(id, edit);
    else state.edits.delete(id);
  }
  opposites.push(opposite);
  saveEdits(step.edits);
  compose({ edits: state.edits, selection: step.selection });
  if (step.settings) update({ settings: step.settings });
}

/** @param {Step} step */
export function perform(step) {
  // An edit that cannot be saved would be lost with the tab.
  if (state.lost || !(step.edits.size || step.settings)) return update({ draft: new Map() });
  future.length = 0;
  take(step, past);
}

export function undo() {
  if (canUndo()) take(/** @type {Step} */ (past.pop()), future);
}

export function redo() {
  if (canRedo()) take(/** @type {Step} */ (future.pop()), past);
}

export function startAfresh() {
  perform({ edits: new Map([...state.edits.keys()].map((id) => [id, null])), selection: new Set(), settings: {} });
}
