/** The settings that decide which notes are found. */

import { element, fillMenu, input, select, setText } from "../dom.js";
import { ghostsBeside } from "../model/compose.js";
import { pitchName } from "../model/names.js";
import { on, state, update } from "../model/state.js";
import { newId } from "../model/sync.js";
import { changeSettings, setting } from "../model/tuning.js";

const PITCHES = Array.from({ length: 88 }, (_, index) => [String(21 + index), pitchName(21 + index)]);

function show() {
  const sensitivity = Math.round(100 * (1 - Number(setting("notes.onset_threshold"))));
  const shortest_ms = Math.round(1000 * Number(setting("notes.min_duration_s")));
  input("sensitivity").valueAsNumber = sensitivity;
  input("shortest").valueAsNumber = shortest_ms;
  input("shortest").ariaValueText = `${shortest_ms} milliseconds`;
  setText("sensitivity-value", `${sensitivity}%`);
  setText("shortest-value", `${shortest_ms} ms`);
  for (const end of ["lowest", "highest"]) fillMenu(select(end), PITCHES, String(setting(`notes.${end}`)));
}

/**
 * @param {string} id
 * @param {string} key
 * @param {(place: number) => number} valueAt
 */
function slides(id, key, valueAt) {
  let gesture = newId();
  input(id).oninput = () => changeSettings({ [key]: valueAt(input(id).valueAsNumber) }, gesture);
  input(id).onchange = () => (gesture = newId());
}

export function startTune() {
  input("pedal").disabled = !state.recording.hears_parts || state.recording.notes_name !== null;
  if (state.recording.notes_name) {
    input("sensitivity").title = "The notes come from a file, so this only shows more or fewer ghosts";
  }
  input("sensitivity").disabled = input("ghosts").disabled = state.recording.is_stems;
  slides("sensitivity", "notes.onset_threshold", (percent) => (100 - percent) / 100);
  slides("shortest", "notes.min_duration_s", (time_ms) => time_ms / 1000);
  // One end of the range pushes the other along.
  const ends = () => [select("lowest"), select("highest")].map((menu) => Number(menu.value));
  select("lowest").onchange = () => changeSettings({ "notes.lowest": ends()[0], "notes.highest": Math.max(...ends()) });
  select("highest").onchange = () => changeSettings({ "notes.lowest": Math.min(...ends()), "notes.highest": ends()[1] });
  input("ghosts").checked = state.showGhosts;
  input("ghosts").onchange = () => {
    state.showGhosts = input("ghosts").checked;
    update({ ghosts: ghostsBeside(state.notes), ghost: null });
  };
  on(["finding"], () => (element("stage").ariaBusy = String(state.finding)));
  on(["found", "asked"], show);
}
