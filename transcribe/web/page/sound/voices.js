/** The instruments, and which of them plays each General MIDI program and drum. */

/** @import { Drum, Struck } from "./samples.js" */

/**
 * @typedef {object} Held A sound that lasts as long as its note.
 * @property {number[]} harmonics
 * @property {number} attack_s
 * @property {number} vibrato_cents
 * @property {number[]} chorus_cents One oscillator for each.
 */

/** @typedef {{struck?: Struck, held?: Held, release_s: number, level: number}} Voice */

/** @param {number} slope */
const sawtooth = (slope) => Array.from({ length: 16 }, (_, index) => (index + 1) ** -slope);

/** @type {Record<string, Voice>} */
const VOICES = {
  piano: { struck: { ring_s: 1.5, damping: 0.16, slope: 1.35, place: 0.125, stiffness: 3e-4, beating: 6e-4 }, release_s: 0.06, level: 1 },
  guitar: { struck: { ring_s: 0.8, damping: 0.3, slope: 0.95, place: 0.19, stiffness: 2e-5, beating: 0 }, release_s: 0.04, level: 0.85 },
  bass: { struck: { ring_s: 0.6, damping: 0.55, slope: 1.2, place: 0.23, stiffness: 0, beating: 0 }, release_s: 0.03, level: 1.25 },
  mallet: { struck: { ring_s: 0.9, damping: 1.2, slope: 1.6, place: 0.4, stiffness: 0, beating: 0 }, release_s: 0.15, level: 1 },
  voice: { held: { harmonics: [1, 0.5, 0.3, 0.07, 0.04, 0.03, 0.04, 0.02], attack_s: 0.015, vibrato_cents: 12, chorus_cents: [0] }, release_s: 0.04, level: 0.65 },
  strings: { held: { harmonics: sawtooth(1.3), attack_s: 0.025, vibrato_cents: 4, chorus_cents: [-6, 6] }, release_s: 0.08, level: 0.3 },
  organ: { held: { harmonics: [1, 0.7, 0.5, 0.4, 0, 0.2, 0, 0.2], attack_s: 0.004, vibrato_cents: 0, chorus_cents: [0] }, release_s: 0.02, level: 0.5 },
  reed: { held: { harmonics: [1, 0.1, 0.55, 0.12, 0.3, 0.06, 0.12], attack_s: 0.012, vibrato_cents: 5, chorus_cents: [0] }, release_s: 0.03, level: 0.5 },
  brass: { held: { harmonics: sawtooth(0.9), attack_s: 0.015, vibrato_cents: 5, chorus_cents: [0] }, release_s: 0.04, level: 0.55 },
  flute: { held: { harmonics: [1, 0.2, 0.06], attack_s: 0.02, vibrato_cents: 9, chorus_cents: [0] }, release_s: 0.05, level: 0.55 },
};

export const DEFAULT_VOICE = VOICES.piano;

/** General MIDI's families, of eight programs each. */
const FAMILIES = "piano mallet organ guitar bass strings strings brass reed flute reed strings mallet guitar mallet mallet".split(" ");

/**
 * A voice for each track. One whose own is taken gets the next free one, so that tracks can be told apart.
 * @param {import("../types.js").Track[]} tracks
 */
export function castVoices(tracks) {
  const wanted = tracks.map(({ program }) => (program >= 52 && program <= 54 ? "voice" : FAMILIES[program >> 3]));
  const free = Object.keys(VOICES).filter((name) => name !== "bass" && !wanted.includes(name));
  const names = wanted.map((name, index) => (wanted.indexOf(name) === index ? name : (free.shift() ?? name)));
  return new Map(tracks.map((track, index) => [track.id, VOICES[names[index]]]));
}

/**
 * @param {number} key General MIDI's.
 * @returns {Drum}
 */
export function drumOf(key) {
  if (key === 35 || key === 36) return { skin_hz: 54, skin_s: 0.09, noise: 0.25, noise_s: 0.004, bright: 0.1, rms: 0.9 };
  if (key >= 37 && key <= 40) return { skin_hz: 180, skin_s: 0.035, noise: 1.1, noise_s: key === 37 ? 0.012 : 0.06, bright: 0.25, rms: 0.5 };
  if (key === 42 || key === 44 || key === 46) return { noise: 1, noise_s: key === 46 ? 0.16 : 0.022, bright: 1, rms: 0.13 };
  if (key >= 41 && key <= 50 && key !== 49) return { skin_hz: 78 * 1.1 ** (key - 41), skin_s: 0.14, noise: 0.2, noise_s: 0.02, bright: 0.1, rms: 0.6 };
  if (key === 51 || key === 53 || key === 59) return { noise: 1, noise_s: 0.25, bright: 1, rms: 0.1 };
  if (key === 49 || key === 52 || key === 55 || key === 57) return { noise: 1, noise_s: 0.45, bright: 0.7, rms: 0.2 };
  return { skin_hz: 560, skin_s: 0.035, noise: 0.4, noise_s: 0.02, bright: 0.6, rms: 0.25 };
}
