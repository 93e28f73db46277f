/** The mouse, pen and wheel on the roll. */

/** @import { Note, NoteData } from "../types.js" */

import { canvas, onMac } from "../dom.js";
import { addNote, changeNotes, keepGhost, moving, resizing } from "../model/editing.js";
import { loopLine, setLoop } from "../model/loop.js";
import { DRUM_ROWS } from "../model/names.js";
import { isHeard, selectedNotes, state, total_s, update } from "../model/state.js";
import { clamp } from "../model/timeline.js";
import { audition, auditionSelection, seek } from "../sound/player.js";
import { ghostsInView, inView } from "./notes.js";
import {
  KEYS_PX, RULER_PX, boxOf, drumRowAt, laneTop, pitchAt, setView, timeAt, view, xOf, zoomPitch, zoomTime,
} from "./viewport.js";

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{drag?: (to: Point) => void, drop?: () => void, click?: () => void}} Gesture */

const DRAG_PX = 4;
const EDGE_PX = 6;
const LOOP_STRIP_PX = 8;

const surface = canvas("roll");

/** @param {MouseEvent} event */
function pointOf(event) {
  const { left, top } = surface.getBoundingClientRect();
  return { x: event.clientX - left, y: event.clientY - top };
}

/**
 * @param {Note} note
 * @param {{x: number, y: number, width: number, height: number}} area
 */
function touches(note, area) {
  const box = boxOf(note);
  const inLane = note.drum ? area.y + area.height >= laneTop() : area.y < laneTop() && box.y < laneTop();
  const across = box.x <= area.x + area.width && box.x + box.width >= area.x;
  return inLane && across && box.y <= area.y + area.height && box.y + box.height >= area.y;
}

/**
 * @param {Note[]} notes
 * @param {Point} point
 */
function under(notes, { x, y }) {
  if (x < KEYS_PX || y < RULER_PX) return undefined;
  const near = notes.filter((note) => touches(note, { x: x - 2, y, width: 4, height: 0 }));
  const exact = near.filter((note) => touches(note, { x, y, width: 0, height: 0 }));
  const hits = exact.length ? exact : near;
  return hits.find((note) => state.selection.has(note.id)) ?? hits.findLast((note) => isHeard(note.track)) ?? hits.at(-1);
}

/**
 * @param {Note} note
 * @param {Point} point
 * @returns {"onset_s" | "offset_s" | null}
 */
function edgeUnder(note, point) {
  const { x, width } = boxOf(note);
  if (note.drum) return null;
  if (point.x > x + width - Math.min(EDGE_PX, width / 3)) return "offset_s";
  return width > 3 * EDGE_PX && point.x < x + EDGE_PX ? "onset_s" : null;
}

/**
 * @param {Note} note
 * @param {Point} from
 * @param {boolean} adding
 * @returns {Gesture}
 */
function onNote(note, from, adding) {
  const wasSelected = state.selection.has(note.id);
  if (!wasSelected) update({ selection: new Set([...(adding ? state.selection : []), note.id]) });
  audition(note);
  const [notes, edge, from_s, fromPitch] = [selectedNotes(), edgeUnder(note, from), timeAt(from.x), pitchAt(from.y)];
  /** @type {(note: Note) => Partial<NoteData>} */
  let change = () => ({});
  let pitch = note.pitch;
  return {
    drag(to) {
      // A drag up or down leaves the timing alone, though the hand wavers.
      const by_s = !edge && Math.abs(to.x - from.x) < DRAG_PX ? 0 : timeAt(to.x) - from_s;
      const rows = notes.every((other) => other.drum) ? drumRowAt(from.y) - drumRowAt(to.y) : 0;
      change = edge ? resizing(edge, by_s) : moving(notes, by_s, note.drum ? rows : Math.round(pitchAt(to.y) - fromPitch));
      update({ draft: new Map(notes.map((other) => [other.id, { ...other, ...change(other) }])) });
      const dragged = { ...note, ...change(note) };
      if (dragged.pitch !== pitch) audition(dragged);
      pitch = dragged.pitch;
    },
    drop: () => changeNotes(notes, change),
    click() {
      if (wasSelected) update({ selection: new Set(adding ? [...state.selection].filter((id) => id !== note.id) : [note.id]) });
    },
  };
}

/**
 * @param {Point} from
 * @param {boolean} adding
 * @returns {Gesture}
 */
function onSpace(from, adding) {
  const [kept, ghost] = [adding ? [...state.selection] : [], under(ghostsInView(), from)];
  return {
    drag(to) {
      const [x, y] = [Math.min(from.x, to.x), Math.max(RULER_PX, Math.min(from.y, to.y))];
      const marquee = { x, y, width: Math.abs(to.x - from.x), height: Math.max(from.y, to.y) - y };
      const caught = inView(state.notes).concat(state.covered).filter((note) => isHeard(note.track) && touches(note, marquee));
      update({ marquee, selection: new Set([...kept, ...caught.map((note) => note.id)]) });
    },
    click() {
      if (ghost) {
        keepGhost(ghost);
        auditionSelection();
      } else if (!adding) {
        update({ selection: new Set(), picked: null });
        if (!state.playing) seek(timeAt(from.x));
      }
    },
  };
}

/**
 * What a press on the ruler takes hold of: an end of the loop, the strip along its top, or neither.
 * @param {Point} point
 */
function loopGrip({ x, y }) {
  const loop = state.loop ?? state.restingLoop;
  if (!loop || y >= RULER_PX) return null;
  const [toStart, toEnd] = [x - xOf(loop.start_s), xOf(loop.end_s) - x];
  if (Math.min(Math.abs(toStart), Math.abs(toEnd)) <= EDGE_PX) return { loop, part: Math.abs(toStart) < Math.abs(toEnd) ? "start" : "end" };
  return toStart > 0 && toEnd > 0 && y < LOOP_STRIP_PX ? { loop, part: "whole" } : null;
}

/**
 * @param {Point} from
 * @param {boolean} free Whether the loop's ends may lie off the bar lines.
 * @returns {Gesture}
 */
function onRuler(from, free) {
  const [from_s, grip] = [timeAt(from.x), loopGrip(from)];
  const placed = (/** @type {number} */ time_s, /** @type {number} */ length_s) =>
    clamp(free ? time_s : loopLine(time_s, length_s), 0, total_s());
  /** @param {number} to_s */
  function ends(to_s) {
    if (!grip) return [from_s, to_s].map((time_s) => placed(time_s, Math.abs(to_s - from_s)));
    const { start_s, end_s } = grip.loop;
    if (grip.part === "whole") {
      const by_s = clamp(to_s - from_s, -start_s, total_s() - end_s);
      return [start_s, end_s].map((time_s) => placed(time_s + by_s, end_s - start_s));
    }
    const fixed_s = grip.part === "start" ? end_s : start_s;
    return [fixed_s, placed(to_s, Math.abs(to_s - fixed_s))];
  }
  return {
    drag(to) {
      const [start_s, end_s] = ends(timeAt(to.x)).sort((a, b) => a - b);
      if (end_s - start_s > 0.1) setLoop({ start_s, end_s });
    },
    drop() {
      const inside = state.loop && state.cursor_s >= state.loop.start_s && state.cursor_s < state.loop.end_s;
      if (state.loop && !(grip && inside)) seek(state.loop.start_s);
    },
    click: () => seek(from_s),
  };
}

/** @param {Point} point */
function keyAt({ y }) {
  const drum = y >= laneTop();
  return { drum, pitch: drum ? DRUM_ROWS[drumRowAt(y)].keys[0] : clamp(Math.round(pitchAt(y)), 0, 127) };
}

/**
 * @param {PointerEvent} event
 * @returns {Gesture}
 */
function gestureOf(event) {
  const [point, adding] = [pointOf(event), event.shiftKey || event.ctrlKey || event.metaKey];
  if (point.y < RULER_PX) return point.x < KEYS_PX ? {} : onRuler(point, event.altKey);
  if (point.x < KEYS_PX) return { click: () => audition(keyAt(point)) };
  const note = under(inView(state.notes), point);
  return note ? onNote(note, point, adding) : onSpace(point, adding);
}

/** @param {Point} point */
function hover(point) {
  const note = under(inView(state.notes), point);
  const ghost = (!note && under(ghostsInView(), point)) || null;
  if (ghost !== state.ghost) update({ ghost });
  const clickable = ghost || point.x < KEYS_PX || point.y < RULER_PX;
  const grip = loopGrip(point);
  const onEdge = note ? edgeUnder(note, point) : grip?.part !== "whole";
  surface.style.cursor = note || grip ? (onEdge ? "ew-resize" : "grab") : clickable ? "pointer" : "";
}

/** @param {WheelEvent} event */
export function onWheel(event) {
  event.preventDefault();
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
  const { x, y } = pointOf(event);
  const factor = Math.exp(-clamp(down || across, -40, 40) / 150);
  if (event.ctrlKey || event.metaKey) return zoomTime(factor, x);
  if (event.altKey) return zoomPitch(factor, y);
  const [inTime, inPitch] = event.shiftKey ? [across || down, 0] : [across, down];
  if (state.playing && Math.abs(inTime) > Math.abs(inPitch)) update({ follow: false });
  setView({ start_s: view.start_s + inTime / view.pxPerS, topPitch: view.topPitch - inPitch / view.rowPx / 2 });
}

export function startPointer() {
  /** @type {{gesture: Gesture, from: Point, dragged: boolean} | null} */
  let held = null;
  const letGo = () => {
    held = null;
    update({ marquee: null, draft: new Map() });
  };
  surface.onpointerdown = (event) => {
    // On a Mac, Ctrl and a click opens the menu, and the button never comes up.
    if (event.button || (onMac && event.ctrlKey)) return;
    surface.setPointerCapture(event.pointerId);
    held = { gesture: gestureOf(event), from: pointOf(event), dragged: false };
  };
  surface.onpointermove = (event) => {
    const point = pointOf(event);
    if (!held) return hover(point);
    held.dragged ||= Math.hypot(point.x - held.from.x, point.y - held.from.y) >= DRAG_PX;
    if (held.dragged) held.gesture.drag?.(point);
  };
  surface.onpointerup = () => {
    (held?.dragged ? held.gesture.drop : held?.gesture.click)?.();
    letGo();
  };
  surface.onpointercancel = letGo;
  surface.onpointerleave = () => update({ ghost: null });
  // A key may change the very notes that the drag holds.
  surface.addEventListener("keydown", (event) => {
    if (held && !["Shift", "Control", "Alt", "Meta", " "].includes(event.key)) letGo();
  });
  surface.ondblclick = (event) => {
    const point = pointOf(event);
    if (point.x < KEYS_PX || point.y < RULER_PX || under(inView(state.notes), point)) return;
    const { pitch, drum } = keyAt(point);
    addNote(timeAt(point.x), pitch, drum);
    auditionSelection();
  };
  surface.addEventListener("wheel", onWheel, { passive: false });
}
