/** The loop. Switched off, it keeps its place. */

/** @import { Span } from "../types.js" */

import { selectedNotes, state, update } from "./state.js";
import { nearest } from "./timeline.js";

/** The selection at the time that the loop was switched off. */
let selectedThen = "";

/** The stretch that the selected notes cover, if any are. */
export function selectedSpan() {
  const notes = selectedNotes();
  const end_s = notes.reduce((latest_s, note) => Math.max(latest_s, note.offset_s), 0);
  return notes.length ? { start_s: notes[0].onset_s, end_s } : null;
}

/** @param {Span | null} loop */
export const setLoop = (loop) => update({ loop, restingLoop: null });

/** Off, or on again. Notes that were selected meanwhile are looped instead, and failing both, what is in view. */
export function switchLoop() {
  const [span, selected] = [selectedSpan(), [...state.selection].join()];
  if (state.loop) {
    selectedThen = selected;
    update({ loop: null, restingLoop: state.loop });
  } else if (span && !(state.restingLoop && selected === selectedThen)) {
    setLoop({ start_s: Math.max(0, span.start_s - 0.05), end_s: span.end_s + 0.1 });
  } else setLoop(state.restingLoop ?? { start_s: state.view_s[0], end_s: state.view_s[1] });
}

/**
 * Where an end of a loop comes to rest: on a bar line, or on a beat if the loop is shorter than a bar.
 * @param {number} time_s
 * @param {number} length_s
 */
export function loopLine(time_s, length_s) {
  for (const lines_s of [state.found.bars_s, state.found.beats_s].filter((lines_s) => lines_s.length > 1)) {
    const line = nearest(lines_s, time_s);
    const first = Math.min(line, lines_s.length - 2);
    const step_s = lines_s[first + 1] - lines_s[first];
    if (length_s > 0.75 * step_s && Math.abs(lines_s[line] - time_s) <= step_s) return lines_s[line];
  }
  return time_s;
}
