/** Draws what surrounds the notes: rows, bar lines, the ruler, the keyboard and the drum lane. */

import { DRUM_ROWS, clockTime, isBlackKey, pitchName } from "../model/names.js";
import { isHeard, state } from "../model/state.js";
import { countBelow } from "../model/timeline.js";
import { colour, font, trackColourName } from "./palette.js";
import { KEYS_PX, RULER_PX, drumRowPx, laneTop, pitchAt, span_s, view, xOf, yOf } from "./viewport.js";

/** @typedef {CanvasRenderingContext2D} Pen */

const TIME_STEPS_S = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400];
const BLACK_KEY_PX = 30;

function pitchesInView() {
  const [low, high] = [Math.max(0, Math.round(pitchAt(laneTop()))), Math.min(127, Math.round(view.topPitch))];
  return Array.from({ length: high - low + 1 }, (_, row) => low + row);
}

/** The labelled lines in view, and the lesser ones between: bars and beats if there are any, or else seconds. */
function marks() {
  const { bars_s, beats_s, bar_numbers } = state.found;
  const end_s = view.start_s + span_s();
  /** @type {{time_s: number, label: string}[]} */
  const major = [];
  if (bars_s.length > 1) {
    const barPx = ((bars_s[bars_s.length - 1] - bars_s[0]) / (bars_s.length - 1)) * view.pxPerS;
    const every = 2 ** Math.max(0, Math.ceil(Math.log2(44 / barPx)));
    for (let bar = Math.max(0, countBelow(bars_s, view.start_s) - every); bars_s[bar] < end_s; bar++) {
      const number = bar_numbers[bar];
      if (number ? (number - 1) % every === 0 : every === 1) major.push({ time_s: bars_s[bar], label: String(number || "") });
    }
    return { major, minor_s: every > 1 ? [] : beats_s.slice(countBelow(beats_s, view.start_s), countBelow(beats_s, end_s)) };
  }
  const step_s = TIME_STEPS_S.find((step) => step * view.pxPerS >= 70) ?? 28800;
  for (let step = Math.floor(view.start_s / step_s); step * step_s < end_s; step++) {
    major.push({ time_s: step * step_s, label: clockTime(step * step_s, step_s < 0.1 ? 2 : step_s < 1 ? 1 : 0) });
  }
  return { major, minor_s: [] };
}

/**
 * Under the notes.
 * @param {Pen} pen
 */
export function paintGrid(pen) {
  pen.fillStyle = colour("black-row");
  for (const pitch of pitchesInView().filter(isBlackKey)) {
    pen.fillRect(KEYS_PX, Math.round(yOf(pitch + 0.5)), view.width, Math.round(view.rowPx));
  }
  pen.fillStyle = colour("beat-line");
  for (const pitch of pitchesInView()) if (pitch % 12 === 0) pen.fillRect(KEYS_PX, Math.round(yOf(pitch - 0.5)), view.width, 1);

  pen.fillStyle = colour("outside");
  const [lowest, highest] = ["notes.lowest", "notes.highest"].map((key) => Number(state.found.settings[key]));
  if (highest < 108) pen.fillRect(KEYS_PX, 0, view.width, Math.max(0, yOf(highest + state.found.semitones + 0.5)));
  if (lowest > 21) pen.fillRect(KEYS_PX, yOf(lowest + state.found.semitones - 0.5), view.width, 1e4);

  if (drumRowPx()) {
    pen.fillStyle = colour("ground");
    pen.fillRect(0, laneTop(), view.width, view.height);
    pen.fillStyle = colour("beat-line");
    DRUM_ROWS.forEach((_, row) => pen.fillRect(KEYS_PX, laneTop() + row * drumRowPx(), view.width, 1));
  }
  const { major, minor_s } = marks();
  pen.fillStyle = colour("beat-line");
  for (const time_s of minor_s) pen.fillRect(Math.round(xOf(time_s)), RULER_PX, 1, view.height);
  pen.fillStyle = colour(state.found.bars_s.length > 1 ? "bar-line" : "beat-line");
  for (const { time_s } of major) pen.fillRect(Math.round(xOf(time_s)), RULER_PX, 1, view.height);

  pen.fillStyle = colour("bar-line");
  for (const { down_s, up_s } of state.found.pedal) {
    if (up_s < view.start_s || xOf(down_s) > view.width) continue;
    pen.fillRect(xOf(down_s), laneTop() - 5, Math.max(1, (up_s - down_s) * view.pxPerS - 1), 3);
  }
}

/** @param {Pen} pen */
function paintRuler(pen) {
  pen.fillStyle = colour("panel");
  pen.fillRect(0, 0, view.width, RULER_PX);
  if (state.loop) {
    const [left, right] = [xOf(state.loop.start_s), xOf(state.loop.end_s)];
    pen.fillStyle = colour("tint");
    pen.fillRect(left, 0, right - left, RULER_PX);
    pen.fillStyle = colour("unlooped");
    pen.fillRect(0, RULER_PX, Math.max(0, left), view.height);
    pen.fillRect(right, RULER_PX, Math.max(0, view.width - right), view.height);
    pen.fillStyle = colour("accent");
    pen.fillRect(left, 0, right - left, 3);
    for (const x of [left, right - 1]) pen.fillRect(x, 0, 1, view.height);
    for (const x of [left, right - 4]) pen.fillRect(x, 0, 4, RULER_PX / 2);
  } else if (state.restingLoop) {
    pen.fillStyle = colour("bar-line");
    pen.fillRect(xOf(state.restingLoop.start_s), 0, xOf(state.restingLoop.end_s) - xOf(state.restingLoop.start_s), 3);
  }
  const { major, minor_s } = marks();
  pen.fillStyle = colour("bar-line");
  for (const time_s of minor_s) pen.fillRect(Math.round(xOf(time_s)), RULER_PX - 5, 1, 5);
  for (const { time_s } of major) pen.fillRect(Math.round(xOf(time_s)), 7, 1, RULER_PX - 7);
  pen.fillStyle = colour("soft");
  pen.font = font(11);
  for (const { time_s, label } of major) pen.fillText(label, Math.round(xOf(time_s)) + 6, RULER_PX / 2 + 1);
}

/** @param {Pen} pen */
function paintKeyboard(pen) {
  const pitches = pitchesInView();
  const sounding = state.playing ? state.notes.during(state.cursor_s, state.cursor_s + 0.01) : [];
  const lit = new Map(sounding.filter((note) => !note.drum && isHeard(note.track)).map((note) => [note.pitch, note.track]));
  const paint = (/** @type {number} */ pitch, /** @type {string} */ usual) =>
    colour(lit.has(pitch) ? trackColourName(lit.get(pitch) ?? "") : usual);
  pen.fillStyle = colour("white-key");
  pen.fillRect(0, RULER_PX, KEYS_PX, view.height);
  for (const pitch of pitches.filter((pitch) => !isBlackKey(pitch))) {
    // A white key reaches to the middle of each black neighbour.
    const [top, bottom] = [1, -1].map((side) => Math.round(yOf(pitch + side * (isBlackKey(pitch + side + 12) ? 1 : 0.5))));
    pen.fillStyle = paint(pitch, "white-key");
    pen.fillRect(0, top + 1, KEYS_PX, bottom - top);
    pen.fillStyle = colour("key-line");
    pen.fillRect(0, bottom, KEYS_PX, 1);
  }
  for (const pitch of pitches.filter(isBlackKey)) {
    pen.fillStyle = paint(pitch, "black-key");
    pen.fillRect(0, Math.round(yOf(pitch + 0.5)), BLACK_KEY_PX, Math.round(view.rowPx));
  }
  pen.fillStyle = colour("key-text");
  pen.font = font(view.rowPx < 7 ? 8 : 10, 600);
  for (const pitch of pitches) if (pitch % 12 === 0) pen.fillText(pitchName(pitch), KEYS_PX - 19, yOf(pitch + 0.2) + 0.5);
}

/**
 * The left edge, which is all that changes as notes sound.
 * @param {Pen} pen
 */
export function paintMargin(pen) {
  paintKeyboard(pen);
  pen.fillStyle = colour("panel");
  pen.fillRect(0, 0, KEYS_PX, RULER_PX);
  pen.fillRect(0, laneTop(), KEYS_PX, view.height);
  pen.fillStyle = colour("soft");
  pen.font = font(10);
  pen.fillText(state.found.bars_s.length > 1 ? "Bar" : "Time", 5, RULER_PX / 2 + 1);
  if (drumRowPx()) DRUM_ROWS.forEach(({ name }, row) => pen.fillText(name, 5, laneTop() + (row + 0.5) * drumRowPx() + 1));
  pen.fillStyle = colour("line");
  pen.fillRect(KEYS_PX - 1, 0, 1, view.height);
  for (const y of [RULER_PX - 1, laneTop()]) pen.fillRect(0, y, view.width, 1);
}

/**
 * Over the notes.
 * @param {Pen} pen
 */
export function paintFrame(pen) {
  paintRuler(pen);
  paintMargin(pen);
}
