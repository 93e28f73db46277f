/** Opening a file that is dropped or chosen. */

import { upload } from "../api.js";
import { button, element, input, setText } from "../dom.js";
import { attempt } from "./messages.js";
import { followJob, showProgress, withProgress } from "./progress.js";

const NOTE_FILE = /\.(midi?|rmi|smf|kar|json|csv|tsv|txt)$/i;

let limitBytes = 0;
const limitText = () => (limitBytes >= 2 ** 30 ? `${limitBytes / 2 ** 30} GB` : `${limitBytes / 2 ** 20} MB`);

/**
 * @param {File[]} files A recording, a note file, or one of each.
 * @param {AbortSignal} cancel
 */
async function open(files, cancel) {
  const [notes, sounds] = [true, false].map((wanted) => files.filter((file) => NOTE_FILE.test(file.name) === wanted));
  if (notes.length > 1 || sounds.length > 1) throw new Error("Drop one recording, one note file, or one of each.");
  for (const file of [...sounds, ...notes]) {
    if (file.size > limitBytes) {
      throw new Error(`${file.name}: larger than the limit of ${limitText()}; name it on the command line instead`);
    }
    const progress = (/** @type {number} */ share) => showProgress("Reading…", file.name, share);
    progress(0);
    const sent = await upload(notes.includes(file) ? "notes" : "recording", file, progress, cancel);
    if (!sent || !(await followJob(cancel))) return;
  }
  location.reload();
}

/** @param {FileList | null | undefined} list */
function openFiles(list) {
  const files = [...(list ?? [])];
  if (files.length && !document.querySelector("#progress[open]")) attempt(withProgress((cancel) => open(files, cancel)));
}

/** @param {string | null} waitingNotes */
export function showWelcome(waitingNotes) {
  element("welcome").hidden = false;
  if (waitingNotes) setText("invitation", `The notes of ${waitingNotes} will be shown against it.`);
}

/** @param {number} uploadLimitBytes */
export function startOpening(uploadLimitBytes) {
  limitBytes = uploadLimitBytes;
  setText("limit", limitText());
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
