/** Starts the page. It shows one recording, and loads itself again for the next. */

import { readStatus } from "./api.js";
import { element, setText } from "./dom.js";
import { state, update } from "./model/state.js";
import { startSync } from "./model/sync.js";
import { startBars } from "./panels/bars.js";
import { startBeatTools } from "./panels/beats.js";
import { startDownloads } from "./panels/downloads.js";
import { startHistory } from "./panels/history.js";
import { startInspector } from "./panels/inspector.js";
import { attempt, startMessages } from "./panels/messages.js";
import { showWelcome, startOpening } from "./panels/opening.js";
import { startOptions } from "./panels/options.js";
import { followJob, startProgress, withProgress } from "./panels/progress.js";
import { startSheet } from "./panels/sheet.js";
import { startTheme } from "./panels/theme.js";
import { startTracks } from "./panels/tracks.js";
import { startTransport } from "./panels/transport.js";
import { startTune } from "./panels/tune.js";
import { startWords } from "./panels/words.js";
import { startBeatLane } from "./roll/beats.js";
import { startKeys } from "./roll/keys.js";
import { startLanes } from "./roll/lanes.js";
import { startOverview } from "./roll/overview.js";
import { startPointer } from "./roll/pointer.js";
import { startRoll } from "./roll/roll.js";
import { startPlayer } from "./sound/player.js";
import { startTapping } from "./sound/tapping.js";

/** @param {import("./types.js").Recording} recording */
async function openStudio(recording) {
  update({ recording });
  document.title = `${recording.name} – transcribe`;
  setText("name", recording.notes_name ? `${recording.name} · ${recording.notes_name}` : recording.name);
  element("name").title = element("name").textContent ?? "";
  element("close-notes").hidden = !recording.notes_name;
  for (const warning of recording.warnings) update({ notice: warning });
  for (const start of [startTracks, startTune, startBars, startBeatTools, startOptions, startInspector, startHistory]) start();
  element("loading").hidden = false;
  await startSync();
  element("loading").hidden = true;
  for (const part of document.querySelectorAll(".working")) part.removeAttribute("hidden");
  for (const start of [startPlayer, startTapping, startRoll, startLanes, startBeatLane, startOverview, startPointer]) start();
  for (const start of [startKeys, startTransport, startSheet, startDownloads, startWords]) start();
}

async function start() {
  let status = await readStatus();
  startOpening(status);
  if (status.job) {
    await attempt(withProgress((cancel) => followJob(cancel)));
    status = await readStatus();
  } else if (!status.recording && status.failure) update({ failure: status.failure });
  try {
    if (status.recording) await openStudio(status.recording);
  } finally {
    element("loading").hidden = true;
    if (!state.found.settings["notes.lowest"]) showWelcome(status);
  }
}

startTheme();
startMessages();
startProgress();
attempt(start());
