/** The tools for mending beats: tapping, starting a bar, and counting a passage anew. */

import { button, element, fillMenu, select, setText } from "../dom.js";
import { selectedSpan } from "../model/loop.js";
import { METRES, clockTime } from "../model/names.js";
import { on, selectedNotes, state, update } from "../model/state.js";
import { perform } from "../model/sync.js";
import { changeSettings } from "../model/tuning.js";
import { tap } from "../sound/tapping.js";

const passage = () => state.loop ?? selectedSpan();

function show() {
  button("mend-beats").ariaPressed = String(state.mendingBeats);
  element("beat-tools").hidden = !state.mendingBeats;
  if (!state.mendingBeats) return;
  const [span, hasBeats] = [passage(), state.found.beats_s.length > 0];
  setText("passage", span ? `${clockTime(span.start_s)} to ${clockTime(span.end_s)}:` : "Loop a passage for:");
  for (const control of [button("halve-passage"), button("double-passage"), select("passage-metre")]) control.disabled = !span || !hasBeats;
  button("start-bar").disabled = !hasBeats;
  button("clear-beats").disabled = !state.found.edited.beats;
}

export function startBeatTools() {
  button("mend-beats").onclick = () => {
    update({ mendingBeats: !state.mendingBeats });
    if (state.mendingBeats && !state.found.tempo_bpm) changeSettings({ "page.bars": null, "rhythm.bars": true });
  };
  // A tap counts as the button goes down.
  button("tap").onpointerdown = (event) => event.button || tap();
  button("tap").onclick = (event) => event.detail || tap();
  button("start-bar").onclick = () => perform({ do: "start_bar", time_s: selectedNotes()[0]?.heard_s ?? state.cursor_s });
  button("halve-passage").onclick = () => perform({ do: "rescale", ...passage(), factor: 0.5 });
  button("double-passage").onclick = () => perform({ do: "rescale", ...passage(), factor: 2 });
  fillMenu(select("passage-metre"), [["", "Metre…"], ...METRES.map((metre) => [metre, metre])], "");
  select("passage-metre").onchange = () => {
    perform({ do: "remetre", ...passage(), signature: select("passage-metre").value });
    select("passage-metre").value = "";
  };
  button("clear-beats").onclick = () => perform({ do: "clear_beats" });
  on(["mendingBeats", "loop", "selection", "found"], show);
}
