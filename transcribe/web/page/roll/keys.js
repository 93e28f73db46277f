/** The keyboard. A key goes to the roll or the sheet, unless the control that has the focus needs it. */

/** @import { Note } from "../types.js" */

import { canvas, element } from "../dom.js";
import { remove } from "../model/chart.js";
import { isUnsure } from "../model/compose.js";
import { addNote, changeNotes, changePart, changeVelocity, keepGhost, moving, pasteNotes, removeNotes, resizing } from "../model/editing.js";
import { isHeard, selectedNotes, state, total_s, update } from "../model/state.js";
import { redo, undo, whenKnown } from "../model/sync.js";
import { tap } from "../sound/tapping.js";
import { nearest } from "../model/timeline.js";
import { partChoices } from "../model/tracks.js";
import { audition, auditionSelection, seek, toggleLoop, togglePlaying } from "../sound/player.js";
import { revealNote, revealTime, setView, showEverything, span_s, view, zoomPitch, zoomTime } from "./viewport.js";

const NUDGE_S = 0.01;
const KICK = 36;

/** The note that N, P or U last reached. */
let reached = "";
/** @type {Note[]} */
let copied = [];

function copy() {
  if (state.selection.size) copied = selectedNotes().filter((note) => !note.covered);
}

/** @param {number} time_s */
function goTo(time_s) {
  seek(time_s);
  revealTime(state.cursor_s);
}

/**
 * The neighbour of a note in a list or, failing that, of the cursor.
 * @param {Note[]} notes
 * @param {Note | null | undefined} from
 * @param {number} direction
 */
function neighbour(notes, from, direction) {
  if (from) return notes[notes.indexOf(from) + direction];
  const after = (/** @type {Note} */ note) => note.onset_s >= state.cursor_s - 1e-3;
  return direction > 0 ? notes.find(after) : notes.findLast((note) => !after(note));
}

/** @param {Note} note */
function visit(note) {
  if (!state.playing) seek(note.onset_s);
  revealNote(note);
  audition(note);
}

/**
 * @param {number} direction
 * @param {boolean} adding
 * @param {(note: Note) => boolean} wanted
 */
function stepToNote(direction, adding, wanted = () => true) {
  const selected = selectedNotes().filter((note) => !note.covered);
  const from = selected.find((note) => note.id === reached) ?? selected.at(direction > 0 ? -1 : 0);
  const note = neighbour(state.notes.all.filter((other) => other === from || (isHeard(other.track) && wanted(other))), from, direction);
  if (!note) return;
  reached = note.id;
  update({ selection: new Set([...(adding ? state.selection : []), note.id]), ghost: null });
  visit(note);
}

/** @param {number} direction */
function stepToGhost(direction) {
  const ghost = neighbour(state.ghosts.all.filter(({ track }) => isHeard(track) || !state.soloed.size), state.ghost, direction);
  if (!ghost) return;
  update({ selection: new Set(), ghost });
  visit(ghost);
}

/** @param {number} semitones */
function transpose(semitones) {
  const notes = selectedNotes();
  if (!notes.length) return setView({ topPitch: view.topPitch + 3 * Math.sign(semitones) });
  changeNotes(notes, moving(notes, 0, semitones));
  if (notes.length === 1) selectedNotes().forEach(revealNote);
  auditionSelection();
}

/**
 * @param {number} direction
 * @param {boolean} shifted
 */
function nudge(direction, shifted) {
  const [notes, grid_s] = [selectedNotes(), state.found.grid_s];
  if (!notes.length) return goTo(state.cursor_s + direction * span_s() * (shifted ? 0.1 : 0.01));
  const line = Math.min(nearest(grid_s, notes[0].onset_s), grid_s.length - 2);
  const by_s = direction * (line >= 0 ? grid_s[line + 1] - grid_s[line] : NUDGE_S);
  changeNotes(notes, shifted ? resizing("offset_s", by_s) : moving(notes, by_s, 0));
}

/** @param {boolean} drum */
function enter(drum) {
  const pitch = selectedNotes().find((note) => !note.drum)?.pitch;
  if (state.ghost && !drum) keepGhost(state.ghost);
  // A third above the selected note builds a chord, and never hides under it.
  else addNote(state.cursor_s, drum ? KICK : pitch === undefined ? 60 : Math.min(127, pitch + 4), drum);
  selectedNotes().forEach(revealNote);
  auditionSelection();
}

function removeChosen() {
  if (state.picked) remove(state.picked.layer, state.picked.item);
  else removeNotes(selectedNotes());
}

function nextTrack() {
  const [note, parts] = [selectedNotes().find((other) => !other.drum), partChoices(state.tracks)];
  if (note) changePart(parts[(parts.indexOf(note.part) + 1) % parts.length]);
}

/** Each action is told whether Shift is down. @typedef {Record<string, (shifted: boolean) => void>} Keys */

/** @type {Keys} */
const ROLL_KEYS = {
  "ctrl+a": () => {
    const heard = state.notes.all.concat(state.covered).filter((note) => isHeard(note.track));
    update({ selection: new Set(heard.map((note) => note.id)) });
  },
  "ctrl+c": copy,
  "ctrl+x": () => {
    copy();
    removeNotes(selectedNotes());
  },
  "ctrl+v": () => pasteNotes(copied, state.cursor_s),
  v: (shifted) => zoomPitch(shifted ? 1 / 1.3 : 1.3, view.height / 2),
  escape: () => update({ selection: new Set(), ghost: null, picked: null }),
  delete: removeChosen,
  backspace: removeChosen,
  arrowup: (shifted) => transpose(shifted ? 12 : 1),
  arrowdown: (shifted) => transpose(shifted ? -12 : -1),
  arrowleft: (shifted) => nudge(-1, shifted),
  arrowright: (shifted) => nudge(1, shifted),
  n: (shifted) => stepToNote(1, shifted),
  p: (shifted) => stepToNote(-1, shifted),
  u: (shifted) => stepToNote(shifted ? -1 : 1, false, isUnsure),
  g: (shifted) => stepToGhost(shifted ? -1 : 1),
  enter: () => enter(false),
  d: () => enter(true),
  t: nextTrack,
  b: tap,
  "[": () => changeVelocity(-5),
  "]": () => changeVelocity(5),
  home: () => goTo(0),
  end: () => goTo(total_s()),
  pageup: () => setView({ start_s: view.start_s - 0.9 * span_s() }),
  pagedown: () => setView({ start_s: view.start_s + 0.9 * span_s() }),
};

/** These work wherever the focus is, while the roll is on show. @type {Keys} */
const ZOOM_KEYS = { "+": () => zoomTime(1.5), "=": () => zoomTime(1.5), "-": () => zoomTime(1 / 1.5), 0: showEverything };

/** @param {number} screens */
const scrollSheet = (screens) => () => element("sheet-view").scrollBy(0, screens * element("sheet-view").clientHeight);

/** @type {Keys} */
const SHEET_KEYS = {
  pagedown: scrollSheet(0.9),
  pageup: scrollSheet(-0.9),
  arrowdown: scrollSheet(0.1),
  arrowup: scrollSheet(-0.1),
  home: scrollSheet(-1e4),
  end: scrollSheet(1e4),
};

/** @type {Keys} */
const PAGE_KEYS = {
  " ": togglePlaying,
  "ctrl+z": (shifted) => (shifted ? redo() : undo()),
  "ctrl+y": redo,
  l: toggleLoop,
  f: () => update({ follow: !state.follow }),
};

/** @param {KeyboardEvent} event */
function nameOf(event) {
  // AltGr, which many layouts need for brackets, arrives as Ctrl and Alt.
  const command = (event.ctrlKey && !event.altKey) || event.metaKey;
  // On a Cyrillic or Greek layout, a letter's key is known by its place.
  const byPlace = /^[^ -ɏ]$/.test(event.key) && /^Key.$/.test(event.code);
  return (command ? "ctrl+" : "") + (byPlace ? event.code[3] : event.key).toLowerCase();
}

/**
 * Whether a control that was reached by the keyboard has its own use for a key.
 * @param {Element} control
 * @param {string} name
 */
function uses(control, name) {
  if (control.matches("select")) return !name.startsWith("ctrl+");
  if (control.matches("[type=range]")) return /^(arrow|page|home|end)/.test(name);
  return control.matches("button, [type=checkbox]") && (name === " " || name === "enter");
}

export function startKeys() {
  const roll = canvas("roll");
  /** The control that has the focus only because it was clicked. @type {Element | null} */
  let clicked = null;
  // The focus moves after the press, and a menu that opens keeps the release to itself.
  addEventListener("pointerdown", () => setTimeout(() => (clicked = document.activeElement)));
  addEventListener("click", (event) => event.detail && (clicked = document.activeElement));
  // The focus ring is for those who come by Tab.
  roll.classList.add("pointed");
  roll.addEventListener("pointerdown", () => roll.classList.add("pointed"));
  addEventListener("keydown", (event) => {
    const [{ target }, name] = [event, nameOf(event)];
    if (name === "tab") {
      clicked = null;
      roll.classList.remove("pointed");
    }
    if (!(target instanceof Element) || target.matches("[type=text]") || document.querySelector("dialog[open]")) return;
    if (event.defaultPrevented || (event.altKey && name.startsWith("arrow"))) return;
    if ((target !== clicked || name === "enter") && uses(target, name)) return;
    // A message's text can still be copied, and Escape still closes a menu.
    if ((name === "ctrl+c" && getSelection()?.toString()) || (name === "escape" && document.querySelector(":popover-open"))) return;
    const action = PAGE_KEYS[name] ?? (state.tab === "roll" ? (ZOOM_KEYS[name] ?? ROLL_KEYS[name]) : SHEET_KEYS[name]);
    if (!action) return;
    event.preventDefault();
    if (event.repeat && (name === " " || name === "b")) return;
    if (name in PAGE_KEYS || name === "b") action(event.shiftKey);
    else whenKnown(() => action(event.shiftKey));
  });
  // Firefox presses a button as Space comes up, whatever became of its going down.
  addEventListener("keyup", (event) => event.key === " " && event.target === clicked && event.preventDefault());
}
