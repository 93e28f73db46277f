/** Finding things by their time without looking at them all. */

/** @import { Note } from "../types.js" */

import { drumRow } from "./names.js";

/**
 * How many of the rising values are below the limit.
 * @param {ArrayLike<number>} values
 * @param {number} limit
 */
export function countBelow(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The index of the nearest of the rising values.
 * @param {ArrayLike<number>} values
 * @param {number} target
 */
export function nearest(values, target) {
  const above = Math.min(countBelow(values, target), values.length - 1);
  return above > 0 && target - values[above - 1] <= values[above] - target ? above - 1 : above;
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** Notes in order of onset. */
export class Timeline {
  /** @param {Note[]} notes */
  constructor(notes) {
    this.all = notes.sort((a, b) => a.onset_s - b.onset_s || a.pitch - b.pitch);
    this.onsets_s = new Float64Array(notes.length);
    /** The latest end among the notes up to each. */
    this.reach_s = new Float64Array(notes.length);
    this.lowest = 127;
    this.highest = 0;
    this.end_s = 0;
    /** The last row of the drum lane that has a hit. */
    this.lastDrumRow = -1;
    this.all.forEach((note, index) => {
      this.onsets_s[index] = note.onset_s;
      this.reach_s[index] = this.end_s = Math.max(this.end_s, note.offset_s);
      if (note.drum) return void (this.lastDrumRow = Math.max(this.lastDrumRow, drumRow(note.pitch)));
      this.lowest = Math.min(this.lowest, note.pitch);
      this.highest = Math.max(this.highest, note.pitch);
    });
  }

  /**
   * The notes that sound at some time in a span.
   * @param {number} start_s
   * @param {number} end_s
   */
  during(start_s, end_s) {
    const near = this.all.slice(countBelow(this.reach_s, start_s), countBelow(this.onsets_s, end_s));
    return near.filter((note) => note.offset_s >= start_s);
  }

  /**
   * @param {number} start_s
   * @param {number} end_s
   */
  starting(start_s, end_s) {
    return this.all.slice(countBelow(this.onsets_s, start_s), countBelow(this.onsets_s, end_s));
  }
}
