/** Pitches, drums, times and counts in words. */

const SHARPS = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];

/** The rows of the drum lane from the top, each with the General MIDI keys that it shows. New hits take the first. */
export const DRUM_ROWS = [
  { name: "Crash", keys: [49, 52, 55, 57] },
  { name: "Ride", keys: [51, 53, 59] },
  { name: "Open hat", keys: [46] },
  { name: "Hi-hat", keys: [42, 44] },
  { name: "Tom", keys: [45, 41, 43, 47, 48, 50] },
  { name: "Snare", keys: [38, 37, 39, 40] },
  { name: "Kick", keys: [36, 35] },
  { name: "Other", keys: [56] },
];
/** Shown only when it has a hit. */
export const OTHER_ROW = DRUM_ROWS.length - 1;

/** By General MIDI's key. */
export const DRUM_NAMES = new Map([
  [36, "Kick"], [35, "Deep kick"], [38, "Snare"], [40, "Electric snare"], [37, "Side stick"], [39, "Clap"],
  [42, "Closed hi-hat"], [44, "Pedal hi-hat"], [46, "Open hi-hat"],
  [50, "High tom"], [48, "High-mid tom"], [47, "Low-mid tom"], [45, "Low tom"], [43, "High floor tom"], [41, "Low floor tom"],
  [49, "Crash"], [57, "Second crash"], [55, "Splash"], [52, "China"], [51, "Ride"], [59, "Second ride"], [53, "Ride bell"],
  [54, "Tambourine"], [56, "Cowbell"],
]);

const ROW_OF_KEY = Array.from({ length: 128 }, (_, key) =>
  DRUM_ROWS.findIndex(({ keys }, row) => keys.includes(key) || row === OTHER_ROW),
);

/** @param {number} key */
export const drumRow = (key) => ROW_OF_KEY[key];

/** @param {number} pitch */
export const pitchName = (pitch) => `${SHARPS[pitch % 12]}${Math.floor(pitch / 12) - 1}`;

/** @param {number} pitch */
export const isBlackKey = (pitch) => SHARPS[pitch % 12].length > 1;

/** @param {{pitch: number, drum: boolean}} note */
export const noteName = (note) => (note.drum ? (DRUM_NAMES.get(note.pitch) ?? `Drum ${note.pitch}`) : pitchName(note.pitch));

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

export const METRES = ["2/2", "2/4", "3/4", "4/4", "5/4", "3/8", "6/8", "7/8", "9/8", "12/8"];
export const KEYS = [
  ..."C Db D Eb E F F# Gb G Ab A Bb B".split(" ").map((tonic) => `${tonic} major`),
  ..."C C# D D# Eb E F F# G G# A Bb B".split(" ").map((tonic) => `${tonic} minor`),
];

/** @param {string} key */
export const withSigns = (key) => key.replace("#", "♯").replace(/(?<=[A-G])b/, "♭");

/** @param {number} number */
export const signed = (number) => (number < 0 ? `−${-number}` : `+${number}`);

export const LAYER_NOUNS = { sections: "Section", chords: "Chord", words: "Word" };
