/** What a user can do to notes. Each call is one step of the history. */

/** @import { Edit, Note, NoteData } from "../types.js" */

import { dataOf, snapped } from "./compose.js";
import { perform } from "./history.js";
import { DRUM_ROWS, OTHER_ROW, drumRow } from "./names.js";
import { selectedNotes, state } from "./state.js";
import { clamp, countBelow } from "./timeline.js";

const SHORTEST_S = 0.02;
const NEW_NOTE_S = 0.3;

const idPrefix = crypto.randomUUID().slice(0, 8);
let nMade = 0;
const newId = () => `${idPrefix}-${nMade++}`;

/** @param {number} time_s */
const tidy = (time_s) => Math.round(time_s * 1e6) / 1e6;

/**
 * The edit that stands for a note, with its id: the one that made it, or a new one.
 * @param {Note} note
 * @returns {[string, Edit]}
 */
function editOf(note) {
  const edit = state.edits.get(note.id);
  if (edit) return [note.id, edit];
  const { heard_s, pitch, drum, part } = note;
  // Quantising is left out of what is stored, so that it can still be switched off.
  const offset_s = heard_s === note.onset_s ? note.offset_s : tidy(note.offset_s + heard_s - note.onset_s);
  const data = { ...dataOf(note), onset_s: heard_s, offset_s };
  return [newId(), { replaces: { onset_s: heard_s, pitch, drum, part }, note: data, part_chosen: false }];
}

/**
 * @param {Note[]} notes
 * @param {(note: Note) => Partial<NoteData>} change
 */
export function changeNotes(notes, change) {
  const [edits, selection] = [new Map(), new Set()];
  for (const note of notes) {
    const changes = change(note);
    const same = Object.entries(changes).every(([field, value]) => note[/** @type {keyof NoteData} */ (field)] === value);
    const [id, edit] = same ? [note.id, null] : editOf(note);
    selection.add(id);
    if (edit) edits.set(id, { ...edit, note: { ...edit.note, ...changes }, part_chosen: edit.part_chosen || "part" in changes });
  }
  perform({ edits, selection });
}

/** @param {Note[]} notes */
export function removeNotes(notes) {
  const edits = new Map(notes.map(editOf).map(([id, edit]) => [id, edit.replaces && { ...edit, note: null }]));
  perform({ edits, selection: new Set() });
}

/** @param {Note} ghost */
export function keepGhost(ghost) {
  const [id, edit] = editOf(ghost);
  // The network's name for a part means nothing among the tracks of a file.
  if (edit.note && state.recording.notes_name) edit.note.part = likeNeighbours(ghost.onset_s, ghost.pitch, ghost.drum).part;
  perform({ edits: new Map([[id, edit]]), selection: new Set([id]) });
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
  const onset_s = tidy(Math.max(0, time_s));
  const span = { onset_s, offset_s: drum ? onset_s : tidy(onset_s + NEW_NOTE_S) };
  const note = { ...span, pitch, drum, ...likeNeighbours(onset_s, pitch, drum), confidence: 1, detune_cents: 0, bend_cents: [] };
  const id = newId();
  perform({ edits: new Map([[id, { replaces: null, note, part_chosen: false }]]), selection: new Set([id]) });
}

/**
 * @param {Note[]} notes In order of onset.
 * @param {number} time_s Where the first one goes.
 */
export function pasteNotes(notes, time_s) {
  const moved = (/** @type {number} */ from_s) => Math.max(0, tidy(from_s + time_s - notes[0].onset_s));
  const copies = notes.map((note) => ({ ...dataOf(note), onset_s: moved(note.onset_s), offset_s: moved(note.offset_s), confidence: 1 }));
  const edits = new Map(copies.map((note) => [newId(), { replaces: null, note, part_chosen: false }]));
  perform({ edits, selection: new Set(edits.keys()) });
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
    if (!shift_s) return { pitch };
    const [onset_s, offset_s] = [note.onset_s, note.offset_s].map((time_s) => Math.max(0, tidy(time_s + shift_s)));
    const moved = snapped({ ...note, onset_s, offset_s });
    return moved.onset_s === note.onset_s ? { pitch } : { pitch, onset_s: moved.onset_s, offset_s: moved.offset_s };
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
  const { onset_s, offset_s } = snapped({ ...note, [edge]: tidy(clamp(note[edge] + by_s, low_s, high_s)) });
  return { onset_s, offset_s };
};

/** @param {number} by */
export const changeVelocity = (by) =>
  changeNotes(selectedNotes(), (note) => ({ velocity: clamp(note.velocity + by, 1, 127) }));

/** @param {string | null} part */
export const changePart = (part) => changeNotes(selectedNotes(), (note) => (note.drum ? {} : { part }));
