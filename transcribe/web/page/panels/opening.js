/** Opening a file that is dropped or chosen. */

/** @import { Status } from "../types.js" */

import { Lost, readStatus, request, upload } from "../api.js";
import { button, dialog, element, input, setText } from "../dom.js";
import { handOn, takeOver } from "../model/kept.js";
import { on, state, update } from "../model/state.js";
import { perform, settled } from "../model/sync.js";
import { attempt } from "./messages.js";
import { followJob, showProgress, withProgress } from "./progress.js";

const NOTE_FILE = /\.(midi?|rmi|smf|kar|json|csv|tsv|txt)$/i;
const BEATS_FILE = /\.beats$/i;
const POLL_MS = 2000;

let limits = { recording: 0, notes: 0 };
let opening = false;

/** @param {number} nBytes */
const sizeText = (nBytes) => (nBytes >= 2 ** 30 ? `${nBytes / 2 ** 30} GB` : `${nBytes / 2 ** 20} MB`);

/**
 * The page shows one recording, and loads itself again for the next.
 * @param {{failure?: string, notice?: string}} message Is shown there.
 */
function reload(message = {}) {
  handOn("message", message);
  state.replaced = opening = true;
  location.reload();
}

/**
 * @param {File[]} files A recording, a note file, or one of each.
 * @param {AbortSignal} cancel
 * @param {() => void} opened Called for each that the server has taken to its end.
 */
async function send(files, cancel, opened) {
  const kindOf = (/** @type {File} */ file) => (NOTE_FILE.test(file.name) ? "notes" : "recording");
  if (new Set(files.map(kindOf)).size < files.length) throw new Error("Drop one recording, one note file, or one of each.");
  for (const file of files.filter((file) => file.size > limits[kindOf(file)])) {
    const remedy = kindOf(file) === "notes" ? "check that it is a note file" : "name it on the command line instead";
    throw new Error(`${file.name}: larger than the limit of ${sizeText(limits[kindOf(file)])}; ${remedy}`);
  }
  for (const file of files.toSorted((a, b) => kindOf(b).localeCompare(kindOf(a)))) {
    const progress = (/** @type {number} */ share) => showProgress("Reading…", file.name, share);
    progress(0);
    if (state.recording.key) await settled();
    const sent = !cancel.aborted && (await upload(kindOf(file), file, progress, cancel));
    // Even an upload that was cancelled may have arrived whole, and have started a job.
    if (!(await followJob(cancel)) || !sent) return;
    opened();
  }
}

/**
 * Whatever is cancelled or fails on the way, the page ends up showing what the server has open.
 * @param {File[]} files
 * @param {AbortSignal} cancel
 */
async function open(files, cancel) {
  let [isNew, failure] = [false, ""];
  opening = true;
  try {
    await send(files, cancel, () => (isNew = true)).catch((error) => {
      if (error instanceof Lost) throw error;
      failure = error.message;
    });
    isNew ||= ((await readStatus()).recording?.key ?? "") !== state.recording.key;
  } finally {
    opening = false;
  }
  if (isNew) reload({ failure });
  else update({ failure });
}

async function closeNotes() {
  await settled();
  opening = true;
  await request("notes", "DELETE").finally(() => (opening = false));
  reload();
}

/** @param {File} file */
async function useBeats(file) {
  if (!state.recording.key) throw new Error(`${file.name}: open its recording first, and then drop the beats on it`);
  if (file.size > limits.notes) throw new Error(`${file.name}: larger than the limit of ${sizeText(limits.notes)}`);
  const bytes = [...new Uint8Array(await file.arrayBuffer())].map((byte) => String.fromCharCode(byte));
  perform({ do: "read_beats", name: file.name, base64: btoa(bytes.join("")) });
}

/** @param {FileList | null | undefined} list */
function openFiles(list) {
  const files = [...(list ?? [])];
  if (!files.length || dialog("progress").open) return;
  if (files.length === 1 && BEATS_FILE.test(files[0].name)) attempt(useBeats(files[0]));
  else attempt(withProgress((cancel) => open(files, cancel)));
}

/** @param {Status} status */
export function showWelcome({ waiting_notes, recording }) {
  element("welcome").hidden = false;
  if (waiting_notes) setText("invitation", `The notes of ${waiting_notes} will be shown against it.`);
  const follow = async () => (await readStatus()).recording?.key === recording?.key || opening || reload();
  setInterval(() => attempt(follow()), POLL_MS);
}

/** @param {Status} status */
export function startOpening(status) {
  limits = { recording: status.upload_limit_bytes, notes: status.notes_limit_bytes };
  setText("limit", sizeText(limits.recording));
  for (const [kind, text] of Object.entries(takeOver("message") ?? {})) if (text) update({ [kind]: text });
  on(["replaced"], () => opening || reload({ notice: "This file was opened in another tab. Your edits of the last one are saved." }));
  button("close-notes").onclick = () => attempt(closeNotes());
  button("open").onclick = button("choose").onclick = () => input("file").click();
  input("file").onchange = () => {
    openFiles(input("file").files);
    input("file").value = "";
  };
  addEventListener("dragover", (event) => {
    event.preventDefault();
    element("dropping").hidden = !event.dataTransfer?.types.includes("Files");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || (element("dropping").hidden = true));
  addEventListener("drop", (event) => {
    event.preventDefault();
    element("dropping").hidden = true;
    openFiles(event.dataTransfer?.files);
  });
}
