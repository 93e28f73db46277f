/** Many notes at once, set straight into pixels: a shape each would take too long. */

/** @import { Note } from "../types.js" */

import { make, penOf } from "../dom.js";
import { DRUM_ROWS, drumRow } from "../model/names.js";
import { isHeard, state } from "../model/state.js";
import { channels, pixel, trackColourName } from "./palette.js";

/** The picture has a row for each pitch from 127 down, and then those of the drum lane. */
export const PITCH_ROWS = 128;

const picture = make("canvas");
let image = new ImageData(1, 1);

/**
 * @param {Note[]} notes
 * @param {number} start_s
 * @param {number} pxPerS
 * @param {number} width
 * @param {Set<string>} selection
 */
export function rasterise(notes, start_s, pxPerS, width, selection) {
  if (image.width !== width) {
    image = new ImageData(width, PITCH_ROWS + DRUM_ROWS.length);
    [picture.width, picture.height] = [image.width, image.height];
  }
  const pixels = new Uint32Array(image.data.buffer).fill(0);
  const inks = new Map([...state.tracks.keys()].map((id) => [id, pixel(channels(trackColourName(id)), isHeard(id) ? 1 : 0.2)]));
  const selectedInk = pixel(channels("text"));
  const allSelected = selection.size === state.notes.all.length;
  for (const note of notes) {
    const row = (note.drum ? PITCH_ROWS + drumRow(note.pitch) : PITCH_ROWS - 1 - note.pitch) * width;
    const left = Math.max(0, Math.floor((note.onset_s - start_s) * pxPerS));
    const right = Math.min(width, Math.max(left + 1, note.drum ? 0 : Math.floor((note.offset_s - start_s) * pxPerS)));
    const ink = allSelected || (selection.size && selection.has(note.id)) ? selectedInk : (inks.get(note.track) ?? 0);
    for (let x = left; x < right; x++) pixels[row + x] = ink;
  }
  penOf(picture).putImageData(image, 0, 0);
  return picture;
}
