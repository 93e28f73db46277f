/** Switching on and correcting the bars, the key and quantising. */

import { button, canvas, fillMenu, input, select } from "../dom.js";
import { KEYS, METRES, withSigns } from "../model/names.js";
import { on, selectedNotes, state, update } from "../model/state.js";
import { changeSettings, setting } from "../model/tuning.js";

const GRIDS = [
  ["none", "Off"], ["1/4", "1/4"], ["1/8", "1/8"], ["1/8t", "1/8 triplets"],
  ["1/16", "1/16"], ["1/16t", "1/16 triplets"], ["1/32", "1/32"],
];
const SCALES = ["1/2", "1", "2"];
const [SLOWEST_BPM, FASTEST_BPM] = [20, 400];

const steadyTempo = () => (typeof setting("rhythm.tempo_bpm") === "number" ? Number(setting("rhythm.tempo_bpm")) : null);
const findingBars = () => Boolean(setting("page.bars"));

/** What switches the bars on. Corrections that were made before they were switched off come back. */
const barsOn = () => ({ "page.bars": null, "rhythm.bars": true });
/** A note file then has its own bars, and keeps them when a key or a grid is chosen. */
const barsOff = () => ({ "page.bars": false, ...(state.recording.notes_name ? { "rhythm.bars": false } : {}) });

/**
 * A choice needs bars to act on, so it switches them on if there are none.
 * @param {Record<string, string | number | boolean | null>} changes
 */
const correct = (changes) => changeSettings({ ...(state.found.tempo_bpm ? {} : barsOn()), ...changes });

/**
 * @param {number} direction 1 doubles, -1 halves.
 * @returns {Parameters<typeof changeSettings>[0] | null}
 */
function scaled(direction) {
  const [tempo_bpm, place] = [steadyTempo(), SCALES.indexOf(String(setting("rhythm.beat_scale")))];
  if (tempo_bpm) {
    const next_bpm = tempo_bpm * 2 ** direction;
    return next_bpm >= SLOWEST_BPM && next_bpm <= FASTEST_BPM ? { "rhythm.tempo_bpm": next_bpm } : null;
  }
  const scale = SCALES[(place < 0 ? 1 : place) + direction];
  return scale ? { ...barsOn(), "rhythm.beat_scale": scale } : null;
}

/**
 * @param {"metre" | "key"} id
 * @param {string} key
 * @param {string[]} choices
 * @param {string | null} inForce
 */
function showSignature(id, key, choices, inForce) {
  const value = String(setting(key));
  const chosen = value !== "auto" && value !== "none";
  const origin = state.found.finds[id] ? "found" : state.recording.notes_name ? "file" : "usual";
  const automatic = inForce && !chosen ? `${withSigns(inForce)} (${origin})` : chosen ? "Automatic" : "Not set";
  fillMenu(select(id), [["auto", automatic], ...choices.map((choice) => [choice, withSigns(choice)])], chosen ? value : "auto");
}

let typing = false;

function show() {
  const { tempo_bpm, metre, key } = state.found;
  if (!("rhythm.bars" in state.asked || "page.bars" in state.asked)) input("bars").checked = findingBars();
  if (!typing) input("tempo").value = tempo_bpm ? String(Number(tempo_bpm.toFixed(1))) : "";
  button("halve").disabled = !tempo_bpm || !scaled(-1);
  button("double").disabled = !tempo_bpm || !scaled(1);
  button("no-downbeat").hidden = setting("rhythm.first_downbeat_s") === "auto";
  button("downbeat").textContent = button("no-downbeat").hidden ? "Set at cursor" : "Set again";
  showSignature("metre", "rhythm.time_signature", METRES, metre);
  showSignature("key", "rhythm.key", KEYS, key);
  fillMenu(select("quantise"), GRIDS, String(setting("rhythm.quantize")));
}

export function startBars() {
  input("bars").onchange = () => changeSettings(input("bars").checked ? barsOn() : barsOff());
  input("tempo").onchange = () => {
    const text = input("tempo").value.trim();
    const typed = Number(/^\D*?(\d+(?:[.,]\d*)?)\s*(?:bpm)?$/i.exec(text)?.[1].replace(",", ".")) || text;
    if (text && !(Number(typed) >= SLOWEST_BPM && Number(typed) <= FASTEST_BPM) && text.toLowerCase() !== "auto") {
      return update({ failure: `The tempo must be from ${SLOWEST_BPM} to ${FASTEST_BPM} beats a minute, not “${text}”.` });
    }
    changeSettings({ ...barsOn(), "rhythm.tempo_bpm": typed || "auto", "rhythm.beat_scale": "1" });
  };
  input("tempo").oninput = () => (typing = true);
  input("tempo").onblur = () => {
    typing = false;
    if (!state.finding) show();
  };
  input("tempo").onkeydown = (event) => event.key !== "Enter" || canvas("roll").focus();
  button("halve").onclick = () => changeSettings(scaled(-1) ?? {});
  button("double").onclick = () => changeSettings(scaled(1) ?? {});
  button("downbeat").onclick = () => {
    const time_s = selectedNotes()[0]?.heard_s ?? state.cursor_s;
    changeSettings({ ...barsOn(), "rhythm.first_downbeat_s": Number(time_s.toFixed(3)) });
  };
  button("no-downbeat").onclick = () => changeSettings({ "rhythm.first_downbeat_s": "auto" });
  for (const [id, key] of [["metre", "rhythm.time_signature"], ["key", "rhythm.key"]]) {
    select(id).onchange = () => {
      const backToFile = select(id).value === "auto" && state.recording.notes_name && !findingBars();
      correct({ [key]: backToFile ? null : select(id).value });
    };
  }
  select("quantise").onchange = () => correct({ "rhythm.quantize": select("quantise").value });
  on(["found"], show);
}
