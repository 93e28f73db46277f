/** Undo, redo and starting afresh, and whether all is saved. */

import { button, setText, withOwnKeys } from "../dom.js";
import { count } from "../model/names.js";
import { on, selectedNotes, state, update } from "../model/state.js";
import { canRedo, canUndo, perform, redo, undo } from "../model/sync.js";
import { revealNote, revealTime } from "../roll/viewport.js";

const SAVING = { saved: "All changes saved", saving: "Saving…", failed: "The last change is not saved" };
const GLOW_MS = 1500;

/** Selects the notes that an undo or a redo changed, brings them into view, and lights up the controls. */
function showTouched() {
  if (!state.touched) return;
  const { ids, settings, time_s } = state.touched;
  const touched = new Set(settings.length ? [] : ids);
  const present = state.notes.all.concat(state.covered).filter((note) => touched.has(note.id));
  if (touched.size) update({ selection: new Set(present.map((note) => note.id)) });
  const [start_s, end_s] = state.view_s;
  if (present.length === 1) selectedNotes().forEach(revealNote);
  else if (time_s !== null && !settings.length && !present.some((note) => note.offset_s > start_s && note.onset_s < end_s)) revealTime(time_s);
  for (const control of document.querySelectorAll("[data-setting], [data-shows]")) {
    const keys = (control.getAttribute("data-setting") ?? control.getAttribute("data-shows") ?? "").split(" ");
    if (!keys.some((key) => settings.includes(key))) continue;
    const seen = control.closest("[popover]:not(:popover-open)") ? button("arrange") : (control.closest(".chip") ?? control);
    seen.animate({ boxShadow: ["0 0 0 4px var(--accent)", "0 0 0 4px transparent"] }, GLOW_MS);
  }
}

function show() {
  if (!state.found.edited) return;
  const { notes, chart, beats, settings } = state.found.edited;
  const untouched = !(notes + chart + beats + settings);
  button("undo").disabled = !canUndo();
  button("redo").disabled = !canRedo();
  button("afresh").disabled = (untouched && state.saving === "saved") || state.lost !== null;
  const edits = chart + beats ? count(notes + chart + beats, "edit") : `${count(notes, "note")} edited`;
  setText("edit-count", notes + chart + beats ? edits : "No edits");
  setText("saving", untouched && state.saving === "saved" ? "Edits are saved as you go" : SAVING[state.saving]);
}

export function startHistory() {
  button("undo").onclick = undo;
  button("redo").onclick = redo;
  button("afresh").onclick = () => {
    perform({ do: "afresh" });
    update({ notice: withOwnKeys("Edits and settings are cleared. Ctrl+Z brings them back.") });
  };
  on(["found", "lost", "saving"], show);
  on(["touched"], showTouched);
}
