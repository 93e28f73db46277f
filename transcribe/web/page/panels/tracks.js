/** The list of tracks, with mute and solo. */

/** @import { Track } from "../types.js" */

import { element, make } from "../dom.js";
import { isHeard, on, state, update } from "../model/state.js";

/**
 * @param {Track} track
 * @param {"muted" | "soloed"} field
 * @param {string} verb
 */
function toggle({ id, name }, field, verb) {
  const attributes = { "aria-label": `${verb} ${name}`, title: verb, "aria-pressed": String(state[field].has(id)) };
  const made = make("button", attributes, verb[0]);
  made.onclick = () => {
    if (!state[field].delete(id)) state[field].add(id);
    made.ariaPressed = String(state[field].has(id));
    update({ muted: state.muted, soloed: state.soloed });
  };
  return made;
}

/** @param {Track} track */
function row(track) {
  const swatch = make("span", { class: "swatch" });
  swatch.style.background = `var(--track-${track.colour})`;
  const name = make("span", { class: "name", title: track.name }, track.name);
  const size = make("span", { class: "value" }, track.count.toLocaleString("en"));
  return make("li", {}, swatch, name, size, toggle(track, "muted", "Mute"), toggle(track, "soloed", "Solo"));
}

export function startTracks() {
  const list = element("tracks");
  let listed = "";
  element("tracks-switch").hidden = state.recording.notes_name !== null || !state.recording.hears_parts;
  on(["tracks", "muted", "soloed"], () => {
    const tracks = [...state.tracks.values()];
    // Rows that are made anew lose the focus.
    if (listed !== JSON.stringify(tracks)) list.replaceChildren(...tracks.map(row));
    listed = JSON.stringify(tracks);
    tracks.forEach(({ id }, index) => list.children[index].classList.toggle("silent", !isHeard(id)));
  });
}
