/** The bar under the roll: says what is selected, and changes its velocity, track or drum. */

/** @import { Note } from "../types.js" */

import { button, canvas, element, fillMenu, input, select, setText } from "../dom.js";
import { isUnsure } from "../model/compose.js";
import { changeNotes, changePart, changeVelocity, removeNotes } from "../model/editing.js";
import { DRUM_NAMES, clockTime, count, noteName } from "../model/names.js";
import { on, selectedNotes, state } from "../model/state.js";
import { partChoices } from "../model/tracks.js";

/** @param {Note[]} notes */
const meanVelocity = (notes) => Math.round(notes.reduce((sum, note) => sum + note.velocity, 0) / notes.length);

/** @param {Note} note */
function describe(note) {
  const length = note.drum ? [] : [`${(note.offset_s - note.onset_s).toFixed(2)} s`];
  const standing = note.edited ? ["edited"] : note.confidence < 1 ? [`${Math.round(100 * note.confidence)}% sure`] : [];
  return [`${noteName(note)} at ${clockTime(note.onset_s, 2)}`, ...length, ...standing].join(" · ");
}

/** @param {Note[]} notes */
function summary(notes) {
  if (notes.length) return notes.length === 1 ? describe(notes[0]) : `${count(notes.length, "note")} selected`;
  if (state.ghost) return `Ghost: ${describe(state.ghost)}`;
  const nUnsure = state.notes.all.filter(isUnsure).length;
  return count(state.notes.all.length, "note") + (nUnsure ? `, ${nUnsure.toLocaleString("en")} unsure` : "");
}

/** @param {string[]} values */
const shared = (values) => (new Set(values).size === 1 ? values[0] : "several");

function show() {
  const notes = selectedNotes();
  setText("selected", summary(notes));
  element("selection-tools").hidden = !notes.length;
  element("hint").hidden = notes.length > 0;
  if (!notes.length) return;
  input("velocity").valueAsNumber = meanVelocity(notes);
  setText("velocity-value", input("velocity").value);
  const [parts, pitched] = [partChoices(state.tracks), notes.filter((note) => !note.drum)];
  element("part-choice").hidden = !pitched.length;
  element("drum-choice").hidden = pitched.length > 0;
  const part = shared(pitched.map((note) => String(parts.indexOf(note.part))));
  fillMenu(select("part"), parts.map((name, index) => [String(index), name ?? "notes"]), part);
  fillMenu(select("drum"), [...DRUM_NAMES.values()].map((name) => [name, name]), shared(pitched.length ? [] : notes.map(noteName)));
}

export function startInspector() {
  input("velocity").oninput = () => setText("velocity-value", input("velocity").value);
  // The notes keep their differences.
  input("velocity").onchange = () => changeVelocity(input("velocity").valueAsNumber - meanVelocity(selectedNotes()));
  select("part").onchange = () => changePart(partChoices(state.tracks)[Number(select("part").value)]);
  select("drum").onchange = () => {
    const pitch = [...DRUM_NAMES.keys()][select("drum").selectedIndex];
    changeNotes(selectedNotes(), () => (pitch ? { pitch } : {}));
  };
  button("delete").onclick = () => {
    removeNotes(selectedNotes());
    canvas("roll").focus();
  };
  on(["selection", "ghost"], show);
}
