/** The bar above the roll: playback, the blend and zoom. */

import { button, input, select, setText } from "../dom.js";
import { clockTime } from "../model/names.js";
import { on, state, total_s, update } from "../model/state.js";
import { revealTime, showEverything, zoomTime } from "../roll/viewport.js";
import { seek, setBlend, setSpeed, toggleLoop, togglePlaying } from "../sound/player.js";

/** @param {number} percent */
function blendTo(percent) {
  input("blend").valueAsNumber = percent;
  input("blend").ariaValueText = `${100 - percent}% recording, ${percent}% notes`;
  setBlend(percent / 100);
}

export function startTransport() {
  button("play").onclick = togglePlaying;
  button("loop").onclick = toggleLoop;
  button("follow").onclick = () => update({ follow: !state.follow });
  button("to-start").onclick = () => {
    seek(state.loop?.start_s ?? 0);
    revealTime(state.cursor_s);
  };
  select("speed").onchange = () => setSpeed(Number(select("speed").value));
  input("blend").oninput = () => blendTo(input("blend").valueAsNumber);
  button("only-recording").onclick = () => blendTo(0);
  button("only-notes").onclick = () => blendTo(100);
  button("zoom-in").onclick = () => zoomTime(1.5);
  button("zoom-out").onclick = () => zoomTime(1 / 1.5);
  button("zoom-fit").onclick = showEverything;

  // A browser may have kept these through a reload.
  blendTo(input("blend").valueAsNumber);
  setSpeed(Number(select("speed").value));
  const showLength = () => setText("length", ` / ${clockTime(total_s())}`);
  showLength();
  on(["notes"], showLength);
  on(["cursor_s"], () => setText("clock", clockTime(state.cursor_s, 1)));
  on(["playing", "loop", "follow"], () => {
    button("play").ariaPressed = String(state.playing);
    button("loop").ariaPressed = String(state.loop !== null);
    button("follow").ariaPressed = String(state.follow);
  });
}
