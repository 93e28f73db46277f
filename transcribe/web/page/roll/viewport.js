/** What part of the piece is in view, and where on the canvas each time and pitch lies. */

/** @import { NoteData } from "../types.js" */

import { OTHER_ROW, drumRow } from "../model/names.js";
import { state, total_s, update } from "../model/state.js";
import { clamp } from "../model/timeline.js";
import { DRUM_TRACK } from "../model/tracks.js";

export const KEYS_PX = 56;
export const RULER_PX = 26;
export const HIT_PX = 6;
const MOST_PX_PER_S = 2000;
const MOST_ROW_PX = 30;
const FIRST_VIEW_S = 14;

export const view = { width: 0, height: 0, start_s: 0, pxPerS: 80, topPitch: 90, rowPx: 9 };

export const drumRowPx = () => (!state.tracks.has(DRUM_TRACK) ? 0 : view.height < 480 ? 11 : 14);
export const nDrumRows = () => Math.max(OTHER_ROW, state.notes.lastDrumRow + 1);
/** Where the pitches end and the drum lane starts. */
export const laneTop = () => view.height - drumRowPx() * nDrumRows();
export const span_s = () => (view.width - KEYS_PX) / view.pxPerS;

export const xOf = (/** @type {number} */ time_s) => KEYS_PX + (time_s - view.start_s) * view.pxPerS;
export const timeAt = (/** @type {number} */ x) => view.start_s + (x - KEYS_PX) / view.pxPerS;
/** The centre of a pitch's row. */
export const yOf = (/** @type {number} */ pitch) => RULER_PX + (view.topPitch - pitch) * view.rowPx;
export const pitchAt = (/** @type {number} */ y) => view.topPitch - (y - RULER_PX) / view.rowPx;
export const drumRowAt = (/** @type {number} */ y) =>
  clamp(Math.floor((y - laneTop()) / drumRowPx()), 0, nDrumRows() - 1);

/** @param {NoteData} note */
export function boxOf(note) {
  const x = xOf(note.onset_s);
  if (note.drum) {
    const width = clamp(view.pxPerS / 14, 2, HIT_PX);
    return { x, y: laneTop() + drumRow(note.pitch) * drumRowPx() + 2, width, height: drumRowPx() - 3 };
  }
  const width = Math.max(2, (note.offset_s - note.onset_s) * view.pxPerS - 1);
  return { x, y: yOf(note.pitch + 0.5), width, height: view.rowPx };
}

/**
 * Changes the view, within the piece.
 * @param {Partial<typeof view>} changes
 */
export function setView(changes) {
  Object.assign(view, changes);
  const [low, high] = [Math.min(21, state.notes.lowest) - 0.5, Math.max(108, state.notes.highest) + 0.5];
  const pitchesPx = laneTop() - RULER_PX;
  view.pxPerS = Math.max((view.width - KEYS_PX) / total_s(), Math.min(view.pxPerS, MOST_PX_PER_S));
  view.start_s = clamp(view.start_s, 0, total_s() - span_s());
  view.rowPx = clamp(view.rowPx, pitchesPx / (high - low), MOST_ROW_PX);
  view.topPitch = clamp(view.topPitch, low + pitchesPx / view.rowPx, high);
  update({ view_s: [view.start_s, view.start_s + span_s()] });
}

/**
 * @param {number} factor
 * @param {number} x Stays where it is: by default the cursor, if that is in view.
 */
export function zoomTime(factor, x = xOf(state.cursor_s)) {
  const fixed = x >= KEYS_PX && x <= view.width ? x : (KEYS_PX + view.width) / 2;
  const pxPerS = Math.min(view.pxPerS * factor, MOST_PX_PER_S);
  setView({ pxPerS, start_s: timeAt(fixed) - (fixed - KEYS_PX) / pxPerS });
}

/**
 * @param {number} factor
 * @param {number} y Stays where it is.
 */
export function zoomPitch(factor, y) {
  const rowPx = Math.min(view.rowPx * factor, MOST_ROW_PX);
  setView({ rowPx, topPitch: pitchAt(y) + (y - RULER_PX) / rowPx });
}

/** @param {number} shown_s */
function fit(shown_s) {
  const { lowest, highest } = state.notes.lowest <= state.notes.highest ? state.notes : { lowest: 48, highest: 84 };
  const rows = Math.max(30, highest - lowest + 5);
  const pitches = { rowPx: (laneTop() - RULER_PX) / rows, topPitch: (lowest + highest + rows) / 2 };
  setView({ ...pitches, start_s: 0, pxPerS: (view.width - KEYS_PX) / shown_s });
}

export const showEverything = () => fit(total_s());
export const showOpening = () => fit(FIRST_VIEW_S);

/**
 * Turns the page if a time is out of view.
 * @param {number} time_s
 */
export function revealTime(time_s) {
  if (time_s < view.start_s || time_s > view.start_s + 0.96 * span_s()) setView({ start_s: time_s - 0.06 * span_s() });
}

/** @param {NoteData} note */
export function revealNote(note) {
  revealTime(note.onset_s);
  const rows = (laneTop() - RULER_PX) / view.rowPx;
  if (!note.drum) setView({ topPitch: clamp(view.topPitch, note.pitch + 1.5, note.pitch + rows - 1.5) });
}
