/** Draws the notes and ghosts, in less detail as more of them come into view. */

/** @import { Note } from "../types.js" */

import { isUnsure } from "../model/compose.js";
import { pitchName } from "../model/names.js";
import { isHeard, state } from "../model/state.js";
import { trackOf } from "../model/tracks.js";
import { colour, font, trackColourName } from "./palette.js";
import { PITCH_ROWS, rasterise } from "./raster.js";
import { KEYS_PX, RULER_PX, boxOf, drumRowPx, laneTop, nDrumRows, span_s, view, yOf } from "./viewport.js";

/** @typedef {CanvasRenderingContext2D} Pen */

const MOST_ROUNDED = 400;
const MOST_SHAPES = 1500;

/** @param {import("../model/timeline.js").Timeline} timeline */
export const inView = (timeline) => timeline.during(view.start_s - 8 / view.pxPerS, view.start_s + span_s());

/** Ghosts are left out where they would be too small to tell from notes. */
export const ghostsInView = () =>
  view.pxPerS < 20 ? [] : inView(state.ghosts).filter((ghost) => isHeard(ghost.track) || !state.soloed.size);

/**
 * On whole pixels, and cut off just outside the canvas.
 * @param {Note} note
 */
function crispBox(note) {
  const { x, y, width, height } = boxOf(note);
  const [left, top] = [Math.round(Math.max(x, KEYS_PX - 12)), Math.round(y)];
  const right = Math.round(Math.min(x + width, view.width + 12));
  return [left, top, Math.max(2, right - left), Math.max(2, Math.round(y + height) - top)];
}

/**
 * @param {Pen} pen
 * @param {Note} ghost
 */
function paintGhost(pen, ghost) {
  const [x, y, width, height] = crispBox(ghost);
  const pointed = ghost === state.ghost;
  pen.globalAlpha = pointed ? 1 : 0.85;
  pen.strokeStyle = colour(pointed ? "text" : "soft");
  pen.strokeRect(x + 0.5, y + 0.5, width - 1, height - 1);
  if (!pointed) return;
  pen.globalAlpha = 0.5;
  pen.fillStyle = colour(trackColourName(ghost.track));
  pen.fillRect(x, y, width, height);
}

/**
 * @param {Pen} pen
 * @param {Note} note
 * @param {string} ink
 * @param {boolean} rounded
 */
function paintNote(pen, note, ink, rounded) {
  const [x, y, width, height] = crispBox(note);
  const [unsure, selected] = [isUnsure(note), state.selection.has(note.id)];
  const strength = isHeard(note.track) ? 1 : 0.22;
  pen.fillStyle = ink;
  pen.globalAlpha = strength * (unsure ? 0.25 : 0.68 + 0.32 * Math.min(1, note.velocity / 96));
  if (rounded && !unsure && !selected && width > 6) {
    pen.beginPath();
    pen.roundRect(x, y, width, height, Math.min(3, height / 3));
    pen.fill();
  } else pen.fillRect(x, y, width, height);
  pen.globalAlpha = selected ? 1 : strength;
  if (unsure || selected) {
    pen.strokeStyle = selected ? colour("text") : ink;
    pen.lineWidth = selected && rounded ? 2 : 1;
    const inset = pen.lineWidth === 1 ? 0.5 : 0;
    pen.strokeRect(x + inset, y + inset, width - 2 * inset, height - 2 * inset);
  }
  if (note.tidied && !selected && height > 3) {
    pen.fillStyle = colour("tidied");
    pen.fillRect(x, y + height - 1, width, height > 8 ? 2 : 1);
  }
  if (!rounded || note.drum) return;
  pen.fillStyle = colour(unsure ? "text" : "ground");
  if (note.edited && width > 9 && height > 4) pen.fillRect(x + 3, y + Math.round(height / 2 - 1.5), 3, 3);
  if (view.rowPx >= 9.5 && width > 28) pen.fillText(pitchName(note.pitch), x + (note.edited ? 9 : 4), y + height / 2 + 0.5);
}

/**
 * @param {Pen} pen
 * @param {Note[]} notes
 * @param {Note[]} ghosts
 * @param {boolean} rounded
 */
function paintShapes(pen, notes, ghosts, rounded) {
  pen.lineWidth = 1;
  pen.setLineDash([3, 2]);
  for (const ghost of ghosts) paintGhost(pen, ghost);
  pen.setLineDash([]);
  pen.font = font(9, 600);
  const inks = new Map([...state.tracks.keys()].map((id) => [id, colour(trackColourName(id))]));
  for (const note of notes) paintNote(pen, note, inks.get(note.track) ?? "", rounded);
}

/**
 * Where notes were heard that tidying has given another pitch, or taken away.
 * @param {Pen} pen
 * @param {boolean} drum
 */
function paintUntidied(pen, drum) {
  if (view.pxPerS < 20 || view.rowPx < 3) return;
  [pen.fillStyle, pen.globalAlpha] = [colour("tidied"), 0.8];
  for (const note of state.found.tidying?.was ?? []) {
    if (note.drum !== drum || note.offset_s < view.start_s || note.onset_s > view.start_s + span_s()) continue;
    if (!isHeard(trackOf(note))) continue;
    const { x, y, width, height } = boxOf(note);
    pen.fillRect(Math.round(x), Math.round(y + height / 2), width, 1);
    pen.fillRect(Math.round(x), Math.round(y + height / 2) - 2, 1, 5);
  }
  pen.globalAlpha = 1;
}

/** @param {Pen} pen */
export function paintNotes(pen) {
  const still = state.draft.size ? inView(state.notes).filter((note) => !state.draft.has(note.id)) : inView(state.notes);
  const end_s = view.start_s + span_s();
  const notes = still.concat([...state.draft.values()].filter((note) => note.offset_s >= view.start_s && note.onset_s < end_s));
  const width = Math.ceil(view.width - KEYS_PX);
  const picture = notes.length > MOST_SHAPES && rasterise(notes, view.start_s, view.pxPerS, width, state.selection);
  for (const drum of drumRowPx() ? [false, true] : [false]) {
    const [top, bottom] = drum ? [laneTop(), view.height] : [RULER_PX, laneTop()];
    const here = (/** @type {Note} */ note) => note.drum === drum;
    pen.save();
    pen.beginPath();
    pen.rect(KEYS_PX, top, width, bottom - top);
    pen.clip();
    pen.imageSmoothingEnabled = false;
    paintUntidied(pen, drum);
    if (!picture) paintShapes(pen, notes.filter(here), ghostsInView().filter(here), notes.length <= MOST_ROUNDED);
    else if (drum) pen.drawImage(picture, 0, PITCH_ROWS, width, nDrumRows(), KEYS_PX, top, width, bottom - top);
    else pen.drawImage(picture, 0, 0, width, PITCH_ROWS, KEYS_PX, yOf(PITCH_ROWS - 0.5), width, PITCH_ROWS * view.rowPx);
    pen.restore();
  }
}
