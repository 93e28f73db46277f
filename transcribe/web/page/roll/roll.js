/** The piano roll: keeps the canvas the size of its place, and draws it once a frame when something has changed. */

import { canvas, element } from "../dom.js";
import { on, state } from "../model/state.js";
import { paintFrame, paintGrid, paintMargin } from "./frame.js";
import { paintNotes } from "./notes.js";
import { colour } from "./palette.js";
import { paintSpectrogram } from "./spectrogram.js";
import { KEYS_PX, RULER_PX, laneTop, revealTime, setView, showOpening, view, xOf } from "./viewport.js";

const surface = canvas("roll");
const pen = /** @type {CanvasRenderingContext2D} */ (surface.getContext("2d", { alpha: false }));
let due = false;
/** The height that the rows were last fitted to. */
let pitchesPx = 0;

function placePlayhead() {
  const x = xOf(state.cursor_s);
  element("playhead").hidden = x < KEYS_PX - 0.5;
  element("playhead").style.transform = `translateX(${Math.min(x, view.width + 20)}px)`;
}

function paint() {
  due = false;
  pen.setTransform(surface.width / view.width, 0, 0, surface.height / view.height, 0, 0);
  pen.textBaseline = "middle";
  pen.fillStyle = colour("ground");
  pen.fillRect(0, 0, view.width, view.height);
  paintSpectrogram(pen);
  paintGrid(pen);
  paintNotes(pen);
  if (state.marquee) {
    const { x, y, width, height } = state.marquee;
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [colour("tint"), colour("accent"), 1];
    pen.fillRect(x, y, width, height);
    pen.strokeRect(x, y, width, height);
  }
  paintFrame(pen);
  placePlayhead();
}

function paintSoon() {
  if (!due) requestAnimationFrame(paint);
  due = true;
}

/** The same pitches stay in view when the window changes, or the drum lane comes or goes. */
function keepPitches() {
  const before = pitchesPx;
  pitchesPx = laneTop() - RULER_PX;
  if (before) setView({ rowPx: (view.rowPx * pitchesPx) / before });
  else showOpening();
}

function resize() {
  const { width, height } = surface.getBoundingClientRect();
  if (!width || !height) return;
  [view.width, view.height] = [width, height];
  [surface.width, surface.height] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  keepPitches();
  paint();
}

export function startRoll() {
  resize();
  new ResizeObserver(resize).observe(surface);
  on(["tracks"], keepPitches);
  on(["view_s", "notes", "selection", "ghost", "draft", "marquee", "muted", "soloed", "loop", "theme", "playing"], paintSoon);
  on(["cursor_s"], () => {
    if (state.playing && state.follow && !state.draft.size && !state.marquee) revealTime(state.cursor_s);
    if (state.playing && !due) paintMargin(pen);
    placePlayhead();
  });
  surface.focus();
}
