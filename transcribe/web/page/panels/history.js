/** Undo, redo and starting afresh, and whether all is saved. */

import { button, setText } from "../dom.js";
import { canRedo, canUndo, redo, startAfresh, undo } from "../model/history.js";
import { count } from "../model/names.js";
import { on, state, update } from "../model/state.js";

const SAVING = { saved: "All changes saved", saving: "Saving…", failed: "The last change is not saved" };

export function startHistory() {
  button("undo").onclick = undo;
  button("redo").onclick = redo;
  button("afresh").onclick = () => {
    startAfresh();
    update({ notice: "Edits and settings are cleared. Ctrl+Z brings them back." });
  };
  on(["edits", "settings", "lost", "saving"], () => {
    const untouched = !state.edits.size && !Object.keys(state.settings).length;
    button("undo").disabled = !canUndo();
    button("redo").disabled = !canRedo();
    button("afresh").disabled = untouched || state.lost !== null;
    setText("edit-count", state.edits.size ? `${count(state.edits.size, "note")} edited` : "No edits");
    setText("saving", untouched && state.saving === "saved" ? "Edits are saved as you go" : SAVING[state.saving]);
  });
}
