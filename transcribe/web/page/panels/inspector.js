/** The bar under the roll: says what is selected or picked, and changes it. */

/** @import { Note } from "../types.js" */

import { button, canvas, element, fillMenu, input, select, setText } from "../dom.js";
import { pickFresh, remove, retype } from "../model/chart.js";
import { isUnsure } from "../model/compose.js";
import { changeNotes, changePart, changeVelocity, removeNotes } from "../model/editing.js";
import { DRUM_NAMES, LAYER_NOUNS, clockTime, count, noteName } from "../model/names.js";
import { on, selectedNotes, state } from "../model/state.js";
import { partChoices } from "../model/tracks.js";

/** @param {Note[]} notes */
const meanVelocity = (notes) => Math.round(notes.reduce((sum, note) => sum + note.velocity, 0) / notes.length);

/** @param {Note} note */
function describe(note) {
  const length = note.drum ? [] : [`${(note.offset_s - note.onset_s).toFixed(2)} s`];
  const standing = note.edited ? ["edited"] : note.tidied ? ["tidied"] : note.confidence < 1 ? [`${Math.round(100 * note.confidence)}% sure`] : [];
  return [`${noteName(note)} at ${clockTime(note.onset_s, 2)}`, ...length, ...standing].join(" · ");
}

/** @param {Note[]} notes */
function summary(notes) {
  const seen = notes.filter((note) => !note.covered);
  if (state.picked) return `${LAYER_NOUNS[state.picked.layer]} at ${clockTime(state.picked.item.onset_s, 1)}`;
  if (notes.length && !seen.length) return `${describe(notes[0])} · under another note, so not written`;
  if (seen.length) return seen.length === 1 ? describe(seen[0]) : `${count(seen.length, "note")} selected`;
  if (state.ghost) return `Ghost: ${describe(state.ghost)}`;
  const nUnsure = state.notes.all.filter(isUnsure).length;
  return count(state.notes.all.length, "note") + (nUnsure ? `, ${nUnsure.toLocaleString("en")} unsure` : "");
}

/** @param {string[]} values */
const shared = (values) => (new Set(values).size === 1 ? values[0] : "several");

let sliding = false;

function showPicked() {
  element("item-tools").hidden = !state.picked;
  if (!state.picked) return;
  const { layer, item } = state.picked;
  const isSame = input("item-text").dataset.of === `${layer} ${item.onset_s}`;
  if (!isSame || document.activeElement !== input("item-text")) input("item-text").value = item.text;
  input("item-text").dataset.of = `${layer} ${item.onset_s}`;
  input("item-text").placeholder = { chords: "Bbm7, G/B, N.C.", sections: "Chorus", words: "word" }[layer];
  element("repeats").hidden = layer !== "sections" || state.found.sections.filter(({ text }) => text === item.text).length < 2;
}

function startPicked() {
  const field = input("item-text");
  field.onchange = () => {
    if (!state.picked) return;
    const { layer, item } = state.picked;
    retype(layer, item, field.value, !element("repeats").hidden && input("repeats-too").checked);
    if (state.picked) state.picked = { layer, item: { ...item, text: field.value, fresh: false } };
  };
  field.onkeydown = (event) => {
    if (event.key === "Escape") field.value = state.picked?.item.text ?? "";
    if (event.key !== "Escape" && (event.key !== "Enter" || event.isComposing)) return;
    event.preventDefault();
    canvas("roll").focus();
  };
  button("remove-item").onclick = () => state.picked && remove(state.picked.layer, state.picked.item);
  button("split-item").onclick = () => {
    if (state.picked) pickFresh(state.picked.layer, state.cursor_s);
    field.focus();
  };
  on(["picked"], showPicked);
}

function show() {
  const notes = selectedNotes();
  setText("selected", summary(notes));
  element("selection-tools").hidden = !notes.length;
  element("hint").hidden = notes.length > 0 || state.picked !== null;
  if (!notes.length) return;
  if (!sliding) input("velocity").valueAsNumber = meanVelocity(notes);
  setText("velocity-value", input("velocity").value);
  const [parts, pitched] = [partChoices(state.tracks), notes.filter((note) => !note.drum)];
  element("part-choice").hidden = !pitched.length;
  element("drum-choice").hidden = pitched.length > 0;
  const part = shared(pitched.map((note) => String(parts.indexOf(note.part))));
  fillMenu(select("part"), parts.map((name, index) => [String(index), name ?? "notes"]), part);
  fillMenu(select("drum"), [...DRUM_NAMES.values()].map((name) => [name, name]), shared(pitched.length ? [] : notes.map(noteName)));
}

export function startInspector() {
  input("velocity").oninput = () => {
    sliding = true;
    setText("velocity-value", input("velocity").value);
  };
  input("velocity").onblur = () => (sliding = false);
  input("velocity").onchange = () => {
    sliding = false;
    // The notes keep their differences.
    changeVelocity(input("velocity").valueAsNumber - meanVelocity(selectedNotes()));
  };
  select("part").onchange = () => changePart(partChoices(state.tracks)[Number(select("part").value)]);
  select("drum").onchange = () => {
    const pitch = [...DRUM_NAMES.keys()][select("drum").selectedIndex];
    changeNotes(selectedNotes(), () => (pitch ? { pitch } : {}));
  };
  button("delete").onclick = () => {
    removeNotes(selectedNotes());
    canvas("roll").focus();
  };
  on(["selection", "ghost", "picked"], show);
  startPicked();
}
