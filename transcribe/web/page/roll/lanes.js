/** The lanes over the roll: sections, chords and words. They are buttons, so that keys and screen readers reach them. */

/** @import { Item, Layer } from "../types.js" */

import { element, input, make, penOf } from "../dom.js";
import { itemAt, lineFor, moveStart, pickFresh, remove } from "../model/chart.js";
import { setLoop } from "../model/loop.js";
import { LAYER_NOUNS, clockTime } from "../model/names.js";
import { on, state, update } from "../model/state.js";
import { setting } from "../model/tuning.js";
import { seek } from "../sound/player.js";
import { font } from "./palette.js";
import { onWheel } from "./pointer.js";
import { dragsSideways, laneX, oncePerFrame, showOnly, timeUnder } from "./strips.js";
import { revealTime, span_s, view } from "./viewport.js";

/** @type {Layer[]} */
const LAYERS = ["sections", "chords", "words"];
const MOST_IN_VIEW = 250;
const EDGE_PX = 7;
const MOST_LATE_PX = 45;
const N_SECTION_COLOURS = 8;

/** @type {WeakMap<Item, HTMLButtonElement>} */
const buttons = new WeakMap();
const ruler = penOf(make("canvas"));
/** The lane whose picked item takes the focus when it is next drawn. @type {Layer | null} */
let focusIn = null;

/**
 * @param {Layer} layer
 * @param {Item} item
 */
function pick(layer, item) {
  update({ picked: { layer, item }, selection: new Set() });
  focusIn = layer;
}

function type() {
  focusIn = null;
  input("item-text").focus();
  input("item-text").select();
}

/**
 * @param {Layer} layer
 * @param {Item} item
 * @param {KeyboardEvent} event
 */
function onKey(layer, item, event) {
  const side = Number(event.key === "ArrowRight") - Number(event.key === "ArrowLeft");
  const next = state.found[layer][state.found[layer].indexOf(item) + side];
  if (side && event.shiftKey) {
    const lines_s = layer === "chords" ? state.found.beats_s : layer === "sections" ? state.found.bars_s : [...state.notes.onsets_s];
    const beyond = (/** @type {number} */ time_s) => side * (time_s - item.onset_s) > 0.05;
    moveStart(layer, item, (side > 0 ? lines_s.find(beyond) : lines_s.findLast(beyond)) ?? item.onset_s);
    focusIn = layer;
  } else if (side && next) {
    pick(layer, next);
    revealTime(next.onset_s);
  } else if (event.key === "F2" || (event.key === "Enter" && state.picked?.item === item)) {
    pick(layer, item);
    type();
  } else if (event.key === "Delete" || event.key === "Backspace") remove(layer, item);
  else if (!side) return;
  event.preventDefault();
}

/**
 * @param {Layer} layer
 * @param {Item} item
 */
function buttonFor(layer, item) {
  const label = `${LAYER_NOUNS[layer]} ${item.text} at ${clockTime(item.onset_s, 1)}`;
  const title = `${item.text}: ${layer === "sections" ? "click to loop it, " : ""}double-click to change it`;
  const made = make("button", { "aria-label": label, title }, make("span", {}, item.label === "N" ? "" : item.text));
  made.classList.toggle("edited", Boolean(item.edited));
  if (layer === "sections") {
    const names = [...new Set(state.found.sections.map(({ text }) => text))];
    made.style.setProperty("--own", `var(--track-${names.indexOf(item.text) % N_SECTION_COLOURS})`);
  }
  ruler.font = font(12);
  made.dataset.width = String(ruler.measureText(item.text).width + 7);
  dragsSideways(made, {
    grips: (event) => layer === "words" || Math.abs(timeUnder(event) - item.onset_s) * view.pxPerS < EDGE_PX,
    drag: (by_s) => (made.style.left = `${laneX(lineFor(layer, item.onset_s + by_s))}px`),
    drop: (by_s) => moveStart(layer, item, item.onset_s + by_s),
    click(event) {
      pick(layer, item);
      if (layer === "sections") setLoop({ start_s: item.onset_s, end_s: item.offset_s });
      if (layer === "sections" || !state.playing) seek(layer === "chords" && event.detail ? timeUnder(event) : item.onset_s);
    },
  });
  made.ondblclick = type;
  made.onkeydown = (event) => onKey(layer, item, event);
  buttons.set(item, made);
  return made;
}

/** @param {Layer} layer */
function paintLane(layer) {
  const [all, end_s] = [state.found[layer], view.start_s + span_s()];
  element(`${layer}-lane`).hidden = !all.length && !setting(layer === "words" ? "chart.lyrics" : `chart.${layer}`);
  const near = all.filter((item) => item.offset_s > view.start_s - 1 && item.onset_s < end_s);
  const items = near.length > MOST_IN_VIEW ? [] : near;
  const shown = items.map((item) => buttons.get(item) ?? buttonFor(layer, item));
  const picked = items.findIndex((item) => item === state.picked?.item);
  // A word that would run into the one before it comes a little late, or on a second line, or is left as a tick.
  const ends = [-Infinity, -Infinity];
  shown.forEach((made, index) => {
    const [left, right] = [items[index].onset_s, items[index].offset_s].map(laneX);
    made.tabIndex = index === Math.max(0, picked) ? 0 : -1;
    made.ariaPressed = String(index === picked);
    if (layer === "words") {
      const line = ends.findIndex((end) => end <= left + MOST_LATE_PX);
      const [from, width] = line < 0 ? [left, 2] : [Math.max(left, ends[line]), Number(made.dataset.width)];
      if (line >= 0) ends[line] = from + width;
      Object.assign(made.style, { left: `${from}px`, width: `${width}px`, top: line === 1 ? "50%" : "0" });
      made.classList.toggle("late", from > left + 2);
      made.classList.toggle("tick", line < 0);
    } else {
      // The name of one that starts out of view stays in view.
      const from = Math.max(left, -2);
      Object.assign(made.style, { left: `${from}px`, width: `${Math.max(0, Math.min(right, view.width) - from)}px` });
    }
  });
  showOnly(element(layer), shown);
  if (focusIn === layer && picked >= 0) {
    shown[picked].focus({ preventScroll: true });
    if (!state.finding) focusIn = null;
  }
}

function markCurrent() {
  for (const layer of LAYERS) {
    const item = itemAt(layer, state.cursor_s);
    const [was, now] = [element(layer).querySelector("[aria-current]"), item && buttons.get(item)];
    if (was === now) continue;
    was?.removeAttribute("aria-current");
    now?.setAttribute("aria-current", "time");
  }
}

/** The picked item is replaced whenever its lane changes. */
function keepPicked() {
  if (!state.picked || state.picked.item.fresh) return;
  const { layer, item: old } = state.picked;
  const item = state.found[layer].find(({ onset_s }) => Math.abs(onset_s - old.onset_s) < 0.1);
  if (item !== old && !state.finding) update({ picked: item ? { layer, item } : null });
}

export function startLanes() {
  const paint = oncePerFrame(() => {
    LAYERS.forEach(paintLane);
    markCurrent();
  });
  for (const layer of LAYERS) {
    element(layer).ondblclick = (event) => {
      if (event.target !== element(layer)) return;
      pickFresh(layer, timeUnder(event));
      type();
    };
  }
  element("lanes").addEventListener("wheel", onWheel, { passive: false });
  on(["found"], keepPicked);
  on(["selection"], () => state.selection.size && state.picked && update({ picked: null }));
  on(["found", "view_s", "picked"], paint);
  on(["cursor_s"], markCurrent);
  LAYERS.forEach(paintLane);
}
