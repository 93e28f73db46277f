/** Tapping along. The taps become beats once they stop. */

import { on, state, update } from "../model/state.js";
import { perform } from "../model/sync.js";
import { playedNow_s, togglePlaying } from "./player.js";

/** After this much of the recording with no tap, the passage is over. */
const PAUSE_S = 3;

function finish() {
  const { taps_s } = state;
  update({ taps_s: [] });
  if (taps_s.length > 1) perform({ do: "tap", taps_s });
}

/** The first tap starts the sound, if it is stopped. */
export function tap() {
  if (!state.mendingBeats) update({ mendingBeats: true });
  if (state.playing) update({ taps_s: [...state.taps_s, playedNow_s()] });
  else togglePlaying();
}

export function startTapping() {
  on(["cursor_s", "playing"], () => {
    const last_s = state.taps_s.at(-1);
    if (last_s === undefined) return;
    // The cursor goes back when a loop starts again.
    if (!state.playing || state.cursor_s > last_s + PAUSE_S || state.cursor_s < last_s - 0.2) finish();
  });
}
