/** Downloads. The server writes the very notes that are on show. */

import { ask } from "../api.js";
import { element, make } from "../dom.js";
import { dataOf } from "../model/compose.js";
import { state } from "../model/state.js";
import { settled } from "../model/tuning.js";
import { attempt } from "./messages.js";

/** @param {string} path */
export async function askWithNotes(path) {
  await settled();
  return ask(path, "POST", { settings: state.settings, notes: state.notes.all.map(dataOf) });
}

/** @param {HTMLButtonElement} pressed */
async function download(pressed) {
  if (pressed.ariaBusy === "true") return;
  pressed.ariaBusy = "true";
  try {
    const { format } = pressed.dataset;
    const href = URL.createObjectURL(await (await askWithNotes(`files/${format}`)).blob());
    make("a", { href, download: `${state.recording.name.replace(/(?<=.)\.[^.]*$/, "")}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    pressed.ariaBusy = "false";
  }
}

export function startDownloads() {
  for (const each of element("downloads").querySelectorAll("button")) each.onclick = () => attempt(download(each));
}
