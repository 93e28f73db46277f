/** Starts the page. It shows one recording, and loads itself again for the next. */

import { readStatus } from "./api.js";
import { element, setText } from "./dom.js";
import { loadSaved, send } from "./model/saving.js";
import { on, state, update } from "./model/state.js";
import { findFirstNotes, findNotes } from "./model/tuning.js";
import { startBars } from "./panels/bars.js";
import { startDownloads } from "./panels/downloads.js";
import { startHistory } from "./panels/history.js";
import { startInspector } from "./panels/inspector.js";
import { attempt, startMessages } from "./panels/messages.js";
import { showWelcome, startOpening } from "./panels/opening.js";
import { followJob, startProgress, withProgress } from "./panels/progress.js";
import { startSheet } from "./panels/sheet.js";
import { startTheme } from "./panels/theme.js";
import { startTracks } from "./panels/tracks.js";
import { startTransport } from "./panels/transport.js";
import { startTune } from "./panels/tune.js";
import { startKeys } from "./roll/keys.js";
import { startOverview } from "./roll/overview.js";
import { startPointer } from "./roll/pointer.js";
import { startRoll } from "./roll/roll.js";
import { startPlayer } from "./sound/player.js";

const HEARTBEAT_MS = 2000;

/** @param {import("./types.js").Recording} recording */
async function openStudio(recording) {
  update({ recording });
  document.title = `${recording.name} – transcribe`;
  setText("name", recording.notes_name ? `${recording.name} · ${recording.notes_name}` : recording.name);
  element("name").title = element("name").textContent ?? "";
  for (const warning of recording.warnings) update({ notice: warning });
  for (const start of [startTracks, startTune, startBars, startInspector, startHistory]) start();
  element("loading").hidden = false;
  await loadSaved();
  await findFirstNotes();
  send();
  element("loading").hidden = true;
  for (const part of document.querySelectorAll(".working")) part.removeAttribute("hidden");
  for (const start of [startPlayer, startRoll, startOverview, startPointer, startKeys]) start();
  for (const start of [startTransport, startSheet, startDownloads]) start();
  on(["settings"], () => attempt(findNotes()));
}

async function start() {
  let status = await readStatus();
  startOpening(status.upload_limit_bytes);
  if (status.job) {
    await attempt(withProgress(followJob));
    status = await readStatus();
  } else if (!status.recording && status.failure) update({ failure: status.failure });
  try {
    if (status.recording) await openStudio(status.recording);
  } finally {
    element("loading").hidden = true;
    if (!state.found.settings["notes.lowest"]) showWelcome(status.waiting_notes);
  }
}

startTheme();
startMessages();
startProgress();
attempt(start());
setInterval(() => attempt(readStatus()), HEARTBEAT_MS);
