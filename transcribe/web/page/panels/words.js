/** Asking for the song's words: pasted, or listened for. */

import { ask } from "../api.js";
import { button, dialog, input, textArea } from "../dom.js";
import { on, state } from "../model/state.js";
import { refresh, settled } from "../model/sync.js";
import { changeSettings, setting } from "../model/tuning.js";
import { attempt } from "./messages.js";
import { followJob, showProgress, withProgress } from "./progress.js";

const TITLE = "Listening for the words…";

/** If this fails or is cancelled, a pasted text stays where the notes alone put it. */
async function listen() {
  await settled();
  if (!state.found.must_listen) return;
  await withProgress(async (cancel) => {
    showProgress(TITLE, state.recording.name, null);
    await ask("words", "POST");
    await followJob(cancel, TITLE);
  });
  await refresh();
}

function showButtons() {
  button("place-words").disabled = !textArea("lyrics-text").value.trim();
  button("no-words").hidden = !setting("chart.lyrics");
}

function apply() {
  const [choice, text] = [dialog("lyrics").returnValue, textArea("lyrics-text").value];
  if (!choice) return;
  changeSettings({
    "chart.lyrics": choice === "none" ? "" : choice,
    "chart.language": input("language").value.trim() || "auto",
    ...(text === state.found.lyrics ? {} : { "page.lyrics": text }),
  });
  attempt(listen());
}

export function startWords() {
  let shown = "";
  button("show-words").onclick = () => {
    // What was typed and not placed is still there.
    if (shown !== state.found.lyrics) textArea("lyrics-text").value = shown = state.found.lyrics;
    input("language").value = setting("chart.language") === "auto" ? "" : String(setting("chart.language"));
    showButtons();
    dialog("lyrics").returnValue = "";
    dialog("lyrics").showModal();
    textArea("lyrics-text").focus();
  };
  textArea("lyrics-text").oninput = showButtons;
  // Enter would press the form's first button, which closes it.
  input("language").onkeydown = (event) => event.key !== "Enter";
  dialog("lyrics").onclose = apply;
  const light = () => button("show-words").classList.toggle("on-now", Boolean(setting("chart.lyrics")));
  on(["found"], light);
  light();
  if (!state.recording.tried_words) attempt(listen());
}
