/** Pitches, drums, times and counts in words. */

const SHARPS = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];

/** The rows of the drum lane from the top, each with the General MIDI keys that it shows. New hits take the first. */
export const DRUM_ROWS = [
  { name: "Other", keys: [56] },
  { name: "Cymbal", keys: [49, 51, 52, 53, 55, 57, 59] },
  { name: "Hi-hat", keys: [42, 44, 46] },
  { name: "Tom", keys: [45, 41, 43, 47, 48, 50] },
  { name: "Snare", keys: [38, 37, 39, 40] },
  { name: "Kick", keys: [36, 35] },
];

const ROW_OF_KEY = Array.from({ length: 128 }, (_, key) =>
  Math.max(0, DRUM_ROWS.findIndex((row) => row.keys.includes(key))),
);

/** @param {number} key */
export const drumRow = (key) => ROW_OF_KEY[key];

/** @param {number} pitch */
export const pitchName = (pitch) => `${SHARPS[pitch % 12]}${Math.floor(pitch / 12) - 1}`;

/** @param {number} pitch */
export const isBlackKey = (pitch) => SHARPS[pitch % 12].length > 1;

/** @param {{pitch: number, drum: boolean}} note */
export const noteName = (note) => (note.drum ? DRUM_ROWS[drumRow(note.pitch)].name : pitchName(note.pitch));

/**
 * As 1:23.5.
 * @param {number} time_s
 * @param {number} decimals
 */
export function clockTime(time_s, decimals = 0) {
  const rounded_s = Number(time_s.toFixed(decimals));
  const seconds = (rounded_s % 60).toFixed(decimals);
  return `${Math.floor(rounded_s / 60)}:${rounded_s % 60 < 10 ? "0" : ""}${seconds}`;
}

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${number ? number.toLocaleString("en") : "No"} ${noun}${number === 1 ? "" : "s"}`;
