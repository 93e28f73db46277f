/** Downloads. The server writes the very notes that are on show. */

import { ask } from "../api.js";
import { element, make } from "../dom.js";
import { state, update } from "../model/state.js";
import { perform, settled } from "../model/sync.js";
import { attempt } from "./messages.js";

const PLAIN_FORMATS = ["mid", "csv", "json", "txt"];

/** @param {HTMLElement} pressed */
async function download(pressed) {
  if (pressed.ariaBusy === "true") return;
  pressed.ariaBusy = "true";
  try {
    const [{ format = "" }, parts] = [pressed.dataset, "parts" in pressed.dataset];
    if (!PLAIN_FORMATS.includes(format)) perform({ do: "imply", format });
    await settled();
    const response = await ask(`downloads/${format}${parts ? "?parts" : ""}`);
    const href = URL.createObjectURL(await response.blob());
    const stem = state.recording.is_stems ? state.recording.name : state.recording.name.replace(/(?<=.)\.[^.]*$/, "");
    make("a", { href, download: parts ? `${stem}-parts.zip` : `${stem}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    element("more-downloads").togglePopover(false);
    if (!state.found.unsaved) update({ failure: "" });
    for (const notice of JSON.parse(response.headers.get("x-warnings") ?? "[]")) update({ notice });
  } finally {
    pressed.ariaBusy = "false";
  }
}

export function startDownloads() {
  for (const each of document.querySelectorAll("button")) if (each.dataset.format) each.onclick = () => attempt(download(each));
}
