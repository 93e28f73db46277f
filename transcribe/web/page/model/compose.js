/** Puts the notes in order, and works out what follows from them: tracks, ghosts and the selection. */

/** @import { Note, Row } from "../types.js" */

import { state, update } from "./state.js";
import { Timeline } from "./timeline.js";
import { listTracks, trackOf } from "./tracks.js";

const UNSURE_BELOW = 0.7;

/** @param {Note} note */
export const isUnsure = (note) => note.confidence < UNSURE_BELOW && !note.edited;

/**
 * @param {Row} row
 * @returns {Note}
 */
export const noteOf = (row) => Object.assign(row, { track: trackOf(row) });

/**
 * A ghost that starts under a note could not be seen or clicked.
 * @param {Timeline} notes
 */
export function ghostsBeside(notes) {
  const isClear = (/** @type {Note} */ ghost) =>
    !notes
      .during(ghost.onset_s + (ghost.drum ? -0.03 : 0.03), ghost.onset_s + 0.06)
      .some((note) => note.pitch === ghost.pitch && note.drum === ghost.drum);
  return new Timeline(state.showGhosts ? state.candidates.filter(isClear) : []);
}

/**
 * @param {Note[]} all
 * @param {Partial<typeof state>} changes Take effect together with the notes.
 */
export function compose(all, changes) {
  Object.assign(state, changes);
  const [notes, covered] = [new Timeline(all.filter((note) => !note.covered)), all.filter((note) => note.covered)];
  const tracks = listTracks(notes.all, state.found.tracks, state.found.programs);
  const wanted = state.selection;
  const selection = new Set(wanted.size ? all.map((note) => note.id).filter((id) => wanted.has(id)) : []);
  const soloed = new Set([...state.soloed].filter((track) => tracks.has(track)));
  const ghosts = ghostsBeside(notes);
  const ghost = (state.ghost && ghosts.all.find(({ id }) => id === state.ghost?.id)) ?? null;
  update({ ...changes, notes, covered, tracks, selection, soloed, ghosts, ghost });
}
