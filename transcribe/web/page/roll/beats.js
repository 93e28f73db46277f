/** The lane in which beats are mended: each is a handle, which shows its place in the bar. */

import { element, make } from "../dom.js";
import { clockTime } from "../model/names.js";
import { on, state } from "../model/state.js";
import { perform } from "../model/sync.js";
import { countBelow } from "../model/timeline.js";
import { seek } from "../sound/player.js";
import { dragsSideways, laneX, oncePerFrame, showOnly } from "./strips.js";
import { revealTime, span_s, view } from "./viewport.js";

const LEAST_APART_PX = 14;
const NUDGE_S = 0.01;

/** By each beat's index, for the beats in `handled`. @type {Map<number, HTMLElement>} */
const handles = new Map();
/** @type {number[][]} */
let handled = [];
/** The beat that the keyboard is on. */
let focused = -1;

/** @param {number} beat */
function handleFor(beat) {
  const { beats_s, bars_s } = state.found;
  const time_s = beats_s[beat];
  const place = beat - countBelow(beats_s, bars_s[countBelow(bars_s, time_s + 1e-4) - 1] - 1e-4) + 1;
  const title = "Drag to move this beat; double-click to start a bar on it";
  const attributes = { "aria-label": `Beat ${place} at ${clockTime(time_s, 2)}`, title, class: place === 1 ? "first" : "" };
  const made = make("button", attributes, String(place));
  const move = (/** @type {number} */ by_s) => perform({ do: "drag_beat", from_s: time_s, to_s: time_s + by_s });
  dragsSideways(made, {
    grips: () => true,
    drag: (by_s) => (made.style.left = `${laneX(time_s + by_s)}px`),
    drop: move,
    click: () => state.playing || seek(time_s),
  });
  made.ondblclick = () => perform({ do: "start_bar", time_s });
  made.onkeydown = (event) => {
    const side = Number(event.key === "ArrowRight") - Number(event.key === "ArrowLeft");
    if (!side) return;
    event.preventDefault();
    focused = event.shiftKey ? beat : Math.max(0, Math.min(beats_s.length - 1, beat + side));
    if (event.shiftKey) return move(side * NUDGE_S);
    if (!state.playing) seek(beats_s[focused]);
    revealTime(beats_s[focused]);
    paint();
  };
  handles.set(beat, made);
  return made;
}

function paint() {
  element("beats-lane").hidden = !state.mendingBeats;
  if (!state.mendingBeats) return;
  const { beats_s, bars_s } = state.found;
  if (handled[0] !== beats_s || handled[1] !== bars_s) handles.clear();
  handled = [beats_s, bars_s];
  const [first, end] = [view.start_s, view.start_s + span_s()].map((time_s) => countBelow(beats_s, time_s));
  const beats = (end - first) * LEAST_APART_PX > view.width ? [] : Array.from({ length: end - first }, (_, n) => first + n);
  const shown = beats.map((beat) => {
    const made = handles.get(beat) ?? handleFor(beat);
    made.style.left = `${laneX(beats_s[beat])}px`;
    made.tabIndex = beat === first ? 0 : -1;
    return made;
  });
  const taps = state.taps_s.map((time_s) => {
    const mark = make("i");
    mark.style.left = `${laneX(time_s)}px`;
    return mark;
  });
  const advice = end > first && !beats.length ? [make("span", { class: "soft" }, "Zoom in to move single beats")] : [];
  showOnly(element("beats"), [...shown, ...taps, ...advice]);
  handles.get(focused)?.focus({ preventScroll: true });
  if (!state.finding) focused = -1;
}

export function startBeatLane() {
  on(["found", "view_s", "mendingBeats", "taps_s"], oncePerFrame(paint));
}
