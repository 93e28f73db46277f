/** What a user can do to notes. Each call is one step of the history. */

/** @import { Guess, Note, NoteData } from "../types.js" */

import { noteOf } from "./compose.js";
import { DRUM_ROWS, OTHER_ROW, drumRow } from "./names.js";
import { selectedNotes, state } from "./state.js";
import { newId, perform } from "./sync.js";
import { clamp, countBelow, nearest } from "./timeline.js";

const SHORTEST_S = 0.02;
const NEW_NOTE_S = 0.3;

/**
 * With Quantise on, the hand is drawn to the lines that the server gave.
 * @param {number} time_s
 */
export function onLine(time_s) {
  const { grid_s } = state.found;
  return Math.max(0, grid_s.length ? grid_s[nearest(grid_s, time_s)] : time_s);
}

/**
 * A move and a change of pitch go as distances, so that they hold for the note as it was heard too.
 * @param {Note} note
 * @param {Partial<NoteData>} changes
 */
function asAsked(note, { onset_s, offset_s, pitch, ...others }) {
  const moved = onset_s !== undefined && offset_s !== undefined;
  const semitones = pitch === undefined || pitch === note.pitch ? undefined : pitch - note.pitch;
  return {
    ...(moved ? { move_s: onset_s - note.onset_s } : { onset_s, offset_s }),
    ...(note.drum && semitones ? { key: pitch } : { semitones }),
    ...others,
  };
}

/**
 * @param {Note[]} notes
 * @param {(note: Note) => Partial<NoteData>} change
 */
export function changeNotes(notes, change) {
  /** @type {Record<string, object>} */
  const asked = {};
  /** @type {Guess["notes"]} */
  const guessed = [];
  for (const note of notes) {
    const changes = change(note);
    if (Object.entries(changes).every(([field, value]) => note[/** @type {keyof NoteData} */ (field)] === value)) continue;
    asked[note.id] = asAsked(note, changes);
    guessed.push([note.id, noteOf({ ...note, ...changes, edited: true })]);
  }
  if (guessed.length) perform({ do: "change", notes: asked }, { notes: guessed });
}

/** @param {Note[]} notes */
export function removeNotes(notes) {
  const ids = notes.map((note) => note.id);
  if (ids.length) perform({ do: "remove", ids }, { notes: ids.map((id) => [id, null]) }, new Set());
}

/** @param {Note} ghost */
export function keepGhost(ghost) {
  // The network's name for a part means nothing among the tracks of a file.
  const { part } = state.recording.notes_name ? likeNeighbours(ghost.onset_s, ghost.pitch, ghost.drum) : ghost;
  const note = noteOf({ ...ghost, part, edited: true });
  perform({ do: "keep", ghost: note.id, part }, { notes: [[note.id, note]] }, new Set([note.id]));
}

/** @param {NoteData[]} notes */
function addNotes(notes) {
  const made = notes.map((note) => noteOf({ ...note, confidence: 1, id: newId(), heard_s: note.onset_s, edited: true }));
  if (!made.length) return;
  perform({ do: "add", notes: made }, { notes: made.map((note) => [note.id, note]) }, new Set(made.map((note) => note.id)));
}

/**
 * A new note takes the track and velocity of the nearest one that can be heard.
 * @param {number} time_s
 * @param {number} pitch
 * @param {boolean} drum
 */
function likeNeighbours(time_s, pitch, drum) {
  const index = countBelow(state.notes.onsets_s, time_s);
  const distance = (/** @type {Note} */ note) =>
    Math.abs(note.pitch - pitch) + 2 * Math.abs(note.onset_s - time_s) + (state.soloed.has(note.track) ? 0 : 1000);
  const near = state.notes.all.slice(Math.max(0, index - 100), index + 100).filter((note) => note.drum === drum);
  const { part, velocity } = near.sort((a, b) => distance(a) - distance(b))[0] ?? { part: null, velocity: 80 };
  return { part, velocity };
}

/**
 * @param {number} time_s
 * @param {number} pitch
 * @param {boolean} drum
 */
export function addNote(time_s, pitch, drum) {
  const onset_s = onLine(time_s);
  const span = { onset_s, offset_s: drum ? onset_s : onset_s + NEW_NOTE_S };
  addNotes([{ ...span, pitch, drum, ...likeNeighbours(onset_s, pitch, drum), confidence: 1, detune_cents: 0, bend_cents: [] }]);
}

/**
 * @param {Note[]} notes In order of onset.
 * @param {number} time_s Where the first one goes.
 */
export function pasteNotes(notes, time_s) {
  const moved = (/** @type {number} */ from_s) => Math.max(0, from_s + onLine(time_s) - notes[0].onset_s);
  addNotes(notes.map((note) => ({ ...note, onset_s: moved(note.onset_s), offset_s: moved(note.offset_s), tidied: false })));
}

/**
 * A move that keeps the shape of a group: it stops when the first of them meets an edge.
 * @param {Note[]} notes In order of onset.
 * @param {number} by_s
 * @param {number} steps Semitones, or rows of the drum lane if all are drum hits.
 * @returns {(note: Note) => Partial<NoteData>}
 */
export function moving(notes, by_s, steps) {
  const pitched = notes.filter((note) => !note.drum);
  const shift_s = Math.max(by_s, -(notes[0]?.onset_s ?? 0));
  const semitones = pitched.reduce((most, note) => clamp(most, -note.pitch, 127 - note.pitch), steps);
  return (note) => {
    const row = clamp(drumRow(note.pitch) - (pitched.length ? 0 : steps), 0, Math.max(OTHER_ROW - 1, state.notes.lastDrumRow));
    const key = row === drumRow(note.pitch) ? note.pitch : DRUM_ROWS[row].keys[0];
    const pitch = note.drum ? key : note.pitch + semitones;
    // A note that lies under another is off the grid, and keeps its distance from it.
    const moved_s = shift_s && onLine(note.onset_s + shift_s) - (note.covered ? onLine(note.onset_s) : note.onset_s);
    if (Math.abs(moved_s) < 1e-5) return { pitch };
    return { pitch, onset_s: note.onset_s + moved_s, offset_s: note.offset_s + moved_s };
  };
}

/**
 * @param {"onset_s" | "offset_s"} edge
 * @param {number} by_s
 * @returns {(note: Note) => Partial<NoteData>}
 */
export const resizing = (edge, by_s) => (note) => {
  if (note.drum) return {};
  const [low_s, high_s] = edge === "onset_s" ? [0, note.offset_s - SHORTEST_S] : [note.onset_s + SHORTEST_S, Infinity];
  const time_s = onLine(clamp(note[edge] + by_s, low_s, high_s));
  return time_s < low_s || time_s > high_s || Math.abs(time_s - note[edge]) < 1e-5 ? {} : { [edge]: time_s };
};

/** @param {number} by */
export const changeVelocity = (by) =>
  changeNotes(selectedNotes(), (note) => ({ velocity: clamp(note.velocity + by, 1, 127) }));

/** @param {string | null} part */
export const changePart = (part) => changeNotes(selectedNotes(), (note) => (note.drum ? {} : { part }));
