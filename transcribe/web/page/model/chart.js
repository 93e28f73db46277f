/** What a user can do to chords, sections and words. Each call is one step of the history. */

/** @import { Item, Layer } from "../types.js" */

import { state, update } from "./state.js";
import { perform } from "./sync.js";
import { nearest } from "./timeline.js";

const NEW_WORD_S = 0.3;

/**
 * Chords change on beats, and sections on bar lines.
 * @param {Layer} layer
 * @param {number} time_s
 */
export function lineFor(layer, time_s) {
  const lines_s = layer === "chords" ? state.found.beats_s : layer === "sections" ? state.found.bars_s : [];
  return Math.max(0, lines_s.length ? lines_s[nearest(lines_s, time_s)] : time_s);
}

/**
 * @param {Layer} layer
 * @param {number} time_s
 */
export const itemAt = (layer, time_s) => state.found[layer].findLast((item) => item.onset_s <= time_s + 1e-3 && time_s < item.offset_s);

/** @param {Item} item */
const spanOf = ({ onset_s, offset_s, text, label }) => ({ onset_s, offset_s, text: label ?? text });

/**
 * @param {Layer} layer
 * @param {Item} item
 * @param {number} side
 */
function neighbour(layer, item, side) {
  const other = state.found[layer][state.found[layer].indexOf(item) + side];
  const gap_s = other && (side < 0 ? item.onset_s - other.offset_s : other.onset_s - item.offset_s);
  return gap_s < 1e-3 ? other : undefined;
}

/**
 * @param {Layer} layer
 * @param {Item} item
 * @param {string} text
 * @param {boolean} repeatsToo
 */
export function retype(layer, item, text, repeatsToo) {
  if (!text.trim()) return remove(layer, item);
  if (layer === "words") return perform({ do: "word", was: item.fresh ? null : spanOf(item), onset_s: item.onset_s, text });
  const items = repeatsToo && !item.fresh ? state.found[layer].filter((other) => other.text === item.text) : [item];
  perform({ do: layer, spans: items.map((each) => ({ ...spanOf(each), text })) });
}

/**
 * A chord or a section gives its time to the one before it.
 * @param {Layer} layer
 * @param {Item} item
 */
export function remove(layer, item) {
  update({ picked: null });
  if (item.fresh) return;
  if (layer === "words") return perform({ do: "word", was: spanOf(item), onset_s: item.onset_s, text: "" });
  const [before, after] = [-1, 1].map((side) => neighbour(layer, item, side));
  if (before) perform({ do: layer, spans: [{ ...spanOf(before), offset_s: item.offset_s }] });
  else if (layer === "chords") perform({ do: layer, spans: [{ ...spanOf(item), text: "N" }] });
  else if (after) perform({ do: layer, spans: [{ ...spanOf(after), onset_s: item.onset_s }] });
}

/**
 * @param {Layer} layer
 * @param {Item} item
 * @param {number} time_s Where it starts instead.
 */
export function moveStart(layer, item, time_s) {
  const [onset_s, before] = [lineFor(layer, time_s), neighbour(layer, item, -1)];
  if (Math.abs(onset_s - item.onset_s) < 1e-3) return;
  if (layer === "words") perform({ do: "word", was: spanOf(item), onset_s, text: item.text });
  else if (onset_s > item.offset_s - 1e-3) return remove(layer, item);
  else {
    const grown = before && onset_s > item.onset_s ? [{ ...spanOf(before), offset_s: onset_s }] : [];
    perform({ do: layer, spans: [...grown, { ...spanOf(item), onset_s }] });
  }
  update({ picked: { layer, item: { ...item, onset_s } } });
}

/**
 * Picks a chord, section or word that starts at a time, and exists once it has been given a text.
 * @param {Layer} layer
 * @param {number} time_s
 */
export function pickFresh(layer, time_s) {
  const onset_s = lineFor(layer, time_s);
  const next_s = state.found[layer].find((item) => item.onset_s > onset_s + 1e-3)?.onset_s;
  const until_s = itemAt(layer, onset_s + 1e-3)?.offset_s ?? next_s ?? Math.max(state.notes.end_s, onset_s + 1);
  const item = { onset_s, offset_s: layer === "words" ? onset_s + NEW_WORD_S : until_s, text: "", fresh: true };
  update({ picked: { layer, item }, selection: new Set() });
}
