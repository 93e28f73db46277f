/** Lays the edits over the notes that were found. Edits name notes by pitch and time, so they outlast any setting. */

/** @import { Edit, FoundNote, Note, NoteData } from "../types.js" */

import { state, update } from "./state.js";
import { Timeline, countBelow, nearest } from "./timeline.js";
import { listTracks, trackOf } from "./tracks.js";

/** Onsets of one pitch that are this close belong to one note. */
const SAME_NOTE_S = 0.05;
/** A candidate is a ghost if it has this share of the evidence that a note needs. */
const GHOST_SHARE = 0.45;
const UNSURE_BELOW = 0.7;

/** @param {Note} note */
export const isUnsure = (note) => note.confidence < UNSURE_BELOW && !note.edited;

/**
 * @param {NoteData} note
 * @returns {NoteData}
 */
export function dataOf({ onset_s, offset_s, pitch, velocity, confidence, part, drum, detune_cents, bend_cents }) {
  return { onset_s, offset_s, pitch, velocity, confidence, part, drum, detune_cents, bend_cents };
}

/**
 * Gives each note an id that it keeps when settings change, and with it its place in the selection.
 * @param {FoundNote[]} notes
 * @returns {Note[]}
 */
export function identified(notes) {
  const taken = new Set();
  return notes.map((note) => {
    const track = trackOf(note);
    let id = `${note.pitch} ${note.heard_s} ${track}`;
    while (taken.has(id)) id += "'";
    taken.add(id);
    return Object.assign(note, { id, track, edited: false });
  });
}

/** Notes by pitch and by the time at which they were heard. */
class Places {
  /** @param {Note[]} notes */
  constructor(notes) {
    this.notes = notes.toSorted((a, b) => Places.of(a, a.heard_s) - Places.of(b, b.heard_s));
    this.places = this.notes.map((note) => Places.of(note, note.heard_s));
  }

  /**
   * @param {{pitch: number, drum: boolean}} note
   * @param {number} time_s
   */
  static of({ pitch, drum }, time_s) {
    return (pitch + (drum ? 128 : 0)) * 1e6 + time_s;
  }

  /**
   * The notes that could be this one, the likeliest first.
   * @param {NonNullable<Edit["replaces"]>} like
   */
  near(like) {
    const place = Places.of(like, like.onset_s);
    const [first, end] = [-SAME_NOTE_S, SAME_NOTE_S].map((reach_s) => countBelow(this.places, place + reach_s));
    const cost = (/** @type {Note} */ note) => Math.abs(note.heard_s - like.onset_s) + Number(note.part !== like.part);
    return this.notes.slice(first, end).sort((a, b) => cost(a) - cost(b));
  }
}

/** @type {WeakMap<Note[], Places>} */
const indexes = new WeakMap();

/** @param {Note[]} notes */
function placesOf(notes) {
  const places = indexes.get(notes) ?? new Places(notes);
  indexes.set(notes, places);
  return places;
}

/**
 * @template {NoteData} T
 * @param {T} note
 * @returns {T} On the grid, if quantising is on.
 */
export function snapped(note) {
  const grid_s = state.found.grid_s;
  if (grid_s.length < 2) return note;
  const first = Math.min(nearest(grid_s, note.onset_s), grid_s.length - 2);
  const onset_s = grid_s[first];
  if (note.drum) return { ...note, onset_s, offset_s: onset_s + note.offset_s - note.onset_s };
  return { ...note, onset_s, offset_s: grid_s[Math.max(first + 1, nearest(grid_s, note.offset_s))] };
}

/**
 * @param {NoteData} note
 * @param {Edit} edit
 * @param {Note | undefined} replaced
 */
function partOf(note, edit, replaced) {
  if (edit.part_chosen || note.drum || state.recording.notes_name) return note.part;
  if (replaced) return replaced.part;
  return state.found.settings["parts.tracks"] ? (note.part ?? "other") : null;
}

/** @param {Note[]} found */
function applyEdits(found) {
  if (!state.edits.size) return [...found];
  const places = placesOf(found);
  /** @type {Set<Note>} */
  const gone = new Set();
  /** @type {Note[]} */
  const made = [];
  /** @type {Note[]} */
  const placed = [];
  for (const [id, edit] of state.edits) {
    const { replaces, note } = edit;
    // In a file, the same note in another part is another note. The network may just have changed its mind.
    const mayBe = (/** @type {Note} */ other) => !state.recording.notes_name || other.part === replaces?.part;
    const replaced = replaces ? places.near(replaces).find((other) => !gone.has(other) && mayBe(other)) : undefined;
    if (replaced) gone.add(replaced);
    if (!note) continue;
    const data = { ...snapped(note), part: partOf(note, edit, replaced) };
    const shown = { ...data, heard_s: note.onset_s, id, track: trackOf(data), edited: true };
    made.push(shown);
    if (replaces?.pitch !== note.pitch || replaces.onset_s !== note.onset_s) placed.push(shown);
  }
  // A note that the user put in is not doubled when a higher sensitivity finds it too.
  for (const note of state.recording.notes_name ? [] : placed) {
    for (const twin of places.near({ ...note, onset_s: note.heard_s })) if (twin.track === note.track) gone.add(twin);
  }
  return found.filter((note) => !gone.has(note)).concat(made);
}

/**
 * @param {Note[]} found
 * @param {Timeline} notes
 */
function findGhosts(found, notes) {
  if (!state.showGhosts || !state.candidates.length) return [];
  const settings = state.found.settings;
  const least = GHOST_SHARE * Number(settings["notes.onset_threshold"]);
  const [places, candidates] = [placesOf(found), placesOf(state.candidates)];
  const judged = new Set([...state.edits.values()].flatMap(({ replaces }) => (replaces ? candidates.near(replaces) : [])));
  const isNew = (/** @type {Note} */ ghost) =>
    ghost.confidence >= least &&
    (ghost.drum || (ghost.pitch >= Number(settings["notes.lowest"]) && ghost.pitch <= Number(settings["notes.highest"]))) &&
    !judged.has(ghost) &&
    !places.near(ghost).length;
  // One that starts under a note could not be seen or clicked.
  const isClear = (/** @type {Note} */ ghost) =>
    !notes
      .during(ghost.onset_s + (ghost.drum ? -0.03 : 0.03), ghost.onset_s + 0.06)
      .some((note) => note.pitch === ghost.pitch && note.drum === ghost.drum);
  return state.candidates.filter(isNew).map(snapped).filter(isClear);
}

/** @param {Partial<typeof state>} changes Take effect together with the notes that follow from them. */
export function compose(changes = {}) {
  Object.assign(state, changes);
  const found = /** @type {Note[]} */ (state.found.notes);
  const notes = new Timeline(applyEdits(found));
  const tracks = listTracks([notes.all, found], state.found.programs);
  const wanted = state.selection;
  const selection = new Set(wanted.size ? notes.all.map((note) => note.id).filter((id) => wanted.has(id)) : []);
  const soloed = new Set([...state.soloed].filter((track) => tracks.has(track)));
  const ghosts = new Timeline(findGhosts(found, notes));
  update({ ...changes, notes, tracks, selection, soloed, ghosts, ghost: null, draft: new Map() });
}
