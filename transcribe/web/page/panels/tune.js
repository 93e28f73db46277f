/** The settings that decide which notes are found. */

import { element, fillMenu, input, select, setText } from "../dom.js";
import { compose } from "../model/compose.js";
import { pitchName } from "../model/names.js";
import { on, state } from "../model/state.js";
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
  input("mono").checked = Boolean(setting("notes.mono"));
  input("pedal").checked = Boolean(setting("parts.pedal"));
}

export function startTune() {
  input("pedal").disabled = !state.recording.hears_parts;
  if (state.recording.notes_name) {
    element("ticks").hidden = true;
    input("sensitivity").title = "The notes come from a file, so this only shows more or fewer ghosts";
  }
  input("sensitivity").oninput = () => changeSettings({ "notes.onset_threshold": (100 - input("sensitivity").valueAsNumber) / 100 });
  input("shortest").oninput = () => changeSettings({ "notes.min_duration_s": input("shortest").valueAsNumber / 1000 });
  // One end of the range pushes the other along.
  const ends = () => [select("lowest"), select("highest")].map((menu) => Number(menu.value));
  select("lowest").onchange = () => changeSettings({ "notes.lowest": ends()[0], "notes.highest": Math.max(...ends()) });
  select("highest").onchange = () => changeSettings({ "notes.lowest": Math.min(...ends()), "notes.highest": ends()[1] });
  input("mono").onchange = () => changeSettings({ "notes.mono": input("mono").checked });
  input("pedal").onchange = () => changeSettings({ "parts.pedal": input("pedal").checked });
  input("ghosts").checked = state.showGhosts;
  input("ghosts").onchange = () => compose({ showGhosts: input("ghosts").checked });
  on(["finding"], () => (element("stage").ariaBusy = String(state.finding)));
  on(["found", "settings"], () => state.found.notes && show());
}
