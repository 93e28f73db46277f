/** Switching on and correcting the bars, the key and quantising. */

import { button, fillMenu, input, select } from "../dom.js";
import { on, selectedNotes, state } from "../model/state.js";
import { changeSettings, setting } from "../model/tuning.js";

const METRES = ["2/2", "2/4", "3/4", "4/4", "5/4", "3/8", "6/8", "7/8", "9/8", "12/8"];
const MAJORS = "C Db D Eb E F F# Gb G Ab A Bb B".split(" ").map((tonic) => `${tonic} major`);
const MINORS = "C C# D D# Eb E F F# G G# A Bb B".split(" ").map((tonic) => `${tonic} minor`);
const GRIDS = [
  ["none", "Off"], ["1/4", "1/4"], ["1/8", "1/8"], ["1/8t", "1/8 triplets"],
  ["1/16", "1/16"], ["1/16t", "1/16 triplets"], ["1/32", "1/32"],
];
const SCALES = ["1/2", "1", "2"];

/** @param {string} key */
const withSigns = (key) => key.replace("#", "♯").replace(/(?<=[A-G])b/, "♭");
const steadyTempo = () => (typeof setting("rhythm.tempo_bpm") === "number" ? Number(setting("rhythm.tempo_bpm")) : null);
const findingBars = () => Boolean(setting("rhythm.bars")) || setting("rhythm.tempo_bpm") === "auto";

/** What switches the bars on. A tempo that was typed stays. */
const barsOn = () => ({ "rhythm.bars": true, "rhythm.tempo_bpm": steadyTempo() ?? "auto" });
const BARS_OFF = {
  "rhythm.bars": false,
  "rhythm.tempo_bpm": null,
  "rhythm.quantize": null,
  "rhythm.time_signature": null,
  "rhythm.key": null,
  "rhythm.first_downbeat_s": null,
  "rhythm.beat_scale": null,
};

/**
 * A choice needs bars to act on, so it switches them on if there are none.
 * @param {Record<string, string | number | null>} changes
 */
const correct = (changes) => changeSettings({ ...(state.found.tempo_bpm ? {} : barsOn()), ...changes });

/** @param {number} direction 1 doubles, -1 halves. */
function scaled(direction) {
  const [tempo_bpm, place] = [steadyTempo(), SCALES.indexOf(String(setting("rhythm.beat_scale")))];
  if (tempo_bpm) {
    const next_bpm = tempo_bpm * 2 ** direction;
    return next_bpm >= 20 && next_bpm <= 400 ? { "rhythm.tempo_bpm": next_bpm } : null;
  }
  const scale = SCALES[(place < 0 ? 1 : place) + direction];
  return scale ? { ...barsOn(), "rhythm.beat_scale": scale } : null;
}

/**
 * @param {string} id
 * @param {string} key
 * @param {string[]} choices
 * @param {string | null} inForce
 */
function showSignature(id, key, choices, inForce) {
  const value = String(setting(key));
  const chosen = value !== "auto" && value !== "none";
  const origin = findingBars() || value === "auto" ? "found" : state.recording.notes_name ? "file" : "usual";
  const automatic = inForce && !chosen ? `${withSigns(inForce)} (${origin})` : chosen ? "Automatic" : "Not set";
  fillMenu(select(id), [["auto", automatic], ...choices.map((choice) => [choice, withSigns(choice)])], chosen ? value : "auto");
}

function show() {
  const { tempo_bpm, metre, key } = state.found;
  input("bars").checked = findingBars();
  if (document.activeElement !== input("tempo")) input("tempo").value = tempo_bpm ? String(Number(tempo_bpm.toFixed(1))) : "";
  button("halve").disabled = !tempo_bpm || !scaled(-1);
  button("double").disabled = !tempo_bpm || !scaled(1);
  button("no-downbeat").hidden = setting("rhythm.first_downbeat_s") === "auto";
  button("downbeat").textContent = button("no-downbeat").hidden ? "Set at cursor" : "Set again";
  showSignature("metre", "rhythm.time_signature", METRES, metre);
  showSignature("key", "rhythm.key", [...MAJORS, ...MINORS], key);
  fillMenu(select("quantise"), GRIDS, String(setting("rhythm.quantize")));
}

export function startBars() {
  input("bars").onchange = () => changeSettings(input("bars").checked ? barsOn() : BARS_OFF);
  input("tempo").onchange = () => {
    const text = input("tempo").value.trim();
    const typed = Number(text.replace(",", ".")) || text;
    changeSettings({ "rhythm.bars": true, "rhythm.tempo_bpm": typed || "auto", "rhythm.beat_scale": "1" });
  };
  input("tempo").onblur = show;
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
