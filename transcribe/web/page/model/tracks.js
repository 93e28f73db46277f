/** Which tracks there are, and the colour and instrument of each. */

/** @import { Note, NoteData, Track } from "../types.js" */

export const DRUM_TRACK = "drums";
export const N_COLOURS = 8;

/** The parts that the transcriber names, each with its usual colour. */
export const PART_COLOURS = new Map([["vocals", 1], ["guitar", 3], ["piano", 0], ["other", 4], ["bass", 2]]);
const DRUM_COLOUR = 5;

/** @param {Pick<NoteData, "drum" | "part">} note */
export const trackOf = (note) => (note.drum ? DRUM_TRACK : `part ${note.part ?? ""}`);

/**
 * @param {Note[]} notes
 * @param {Pick<NoteData, "drum" | "part">[]} found Tracks that are listed even when all their notes are gone.
 * @param {Record<string, number>} programs
 */
export function listTracks(notes, found, programs) {
  /** @type {Map<string, Track>} */
  const tracks = new Map();
  const list = (/** @type {(typeof found)[0]} */ { part, drum }) => {
    const [id, name] = [trackOf({ part, drum }), drum ? "drums" : (part ?? "notes")];
    const program = Object.hasOwn(programs, part ?? "") ? programs[part ?? ""] : 0;
    const track = { id, part, name, drum, colour: -1, program, count: 0 };
    tracks.set(id, track);
    return track;
  };
  found.forEach(list);
  for (const note of notes) (tracks.get(note.track) ?? list(note)).count++;
  const usualOrder = ["notes", ...PART_COLOURS.keys()];
  const rank = (/** @type {Track} */ track) => (track.drum ? 99 : usualOrder.indexOf(track.name) + 1 || 50);
  const ordered = [...tracks.values()].sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name));
  for (const track of ordered) track.colour = track.drum ? DRUM_COLOUR : (PART_COLOURS.get(track.name) ?? -1);
  const unnamed = ordered.find((track) => !track.drum && track.part === null);
  const free = [...Array(N_COLOURS).keys()].filter((colour) => !ordered.some((track) => track.colour === colour));
  if (unnamed) unnamed.colour = free.shift() ?? 0;
  ordered
    .filter((track) => track.colour < 0)
    .forEach((track, index) => (track.colour = free[index] ?? (index - free.length) % N_COLOURS));
  return new Map(ordered.map((track) => [track.id, track]));
}

/**
 * The parts that a note can be given. Their order does not depend on which have notes, so that T goes through them all.
 * @param {Map<string, Track>} tracks
 */
export function partChoices(tracks) {
  const present = [...tracks.values()].filter((track) => !track.drum).map((track) => track.part);
  return [...present.filter((part) => !PART_COLOURS.has(part ?? "")), ...PART_COLOURS.keys()];
}
