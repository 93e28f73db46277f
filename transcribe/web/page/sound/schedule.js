/** Hands a stretch of the notes to a synth, each at its time and for as long as the pedal holds it. */

/** @import { Found, Note } from "../types.js" */

import { state } from "../model/state.js";
import { countBelow } from "../model/timeline.js";
import { LIMITER_DELAY_S } from "./synth.js";

/** Each part's presses of the pedal. @type {Map<string | null, {downs_s: number[], ups_s: number[]}>} */
const pedals = new Map();
/** @type {Found["pedal"] | null} */
let pedalsOf = null;

function readPedal() {
  pedalsOf = state.found.pedal;
  pedals.clear();
  for (const { down_s, up_s, part } of pedalsOf) {
    const presses = pedals.get(part) ?? { downs_s: [], ups_s: [] };
    presses.downs_s.push(down_s);
    presses.ups_s.push(up_s);
    pedals.set(part, presses);
  }
}

/** @param {Note} note */
function heldUntil(note) {
  const presses = pedals.get(note.part) ?? pedals.get(null);
  return Math.max(note.offset_s, presses?.ups_s[countBelow(presses.downs_s, note.offset_s) - 1] ?? 0);
}

/**
 * @param {import("./synth.js").Synth} synth
 * @param {object} stretch
 * @param {number} stretch.first_s The notes that start from here
 * @param {number} stretch.until_s to here are played,
 * @param {number} stretch.end_s and none sounds past here.
 * @param {number} stretch.zero_s When the recording's start would have sounded, on the synth's clock.
 * @param {number} stretch.speed
 * @param {boolean} stretch.withHeld Whether notes that started earlier, and still sound, come in too.
 */
export function schedule(synth, { first_s, until_s, end_s, zero_s, speed, withHeld }) {
  if (pedalsOf !== state.found.pedal) readPedal();
  const held = withHeld ? state.notes.during(first_s + 0.05, first_s).filter((note) => !note.drum) : [];
  const onClock = (/** @type {number} */ time_s) => zero_s - LIMITER_DELAY_S + time_s / speed;
  for (const note of [...held, ...state.notes.starting(first_s, until_s)]) {
    const at_s = Math.max(synth.context.currentTime, onClock(note.onset_s));
    const length_s = Math.max(0.03, onClock(Math.min(end_s, heldUntil(note))) - at_s);
    synth.play(note, at_s, length_s, { into_s: Math.max(0, first_s - note.onset_s) / speed, speed });
  }
}
