/** The controls that each stand for one setting, named in data-setting, and the rest of the Arrange menu. */

import { button, element, fillMenu, make, select, setText } from "../dom.js";
import { KEYS, count, signed, withSigns } from "../model/names.js";
import { on, state } from "../model/state.js";
import { changeSettings, setting } from "../model/tuning.js";

const MENU_GAP_PX = 6;

/** @type {(HTMLInputElement | HTMLSelectElement)[]} */
const controls = [];

/**
 * @param {number} first
 * @param {number} last
 */
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
const capitalised = (/** @type {string} */ name) => name[0].toUpperCase() + name.slice(1);
const only = () => /** @type {string[]} */ (setting("parts.only"));

/**
 * @param {string} id
 * @returns {string[][] | undefined}
 */
function choicesOf(id) {
  const { instruments, program_names } = state.recording;
  if (id === "voices") return [["none", "As played"], ...range(1, 12).map((n) => [String(n), count(n, "single line")])];
  if (id === "capo") return range(0, 12).map((fret) => [String(fret), fret ? `Fret ${fret}` : "None"]);
  if (id === "program") return program_names.map((name, n) => [String(n), n ? capitalised(name) : "Each part’s own"]);
  if (id === "written-for") return [["none", "Concert pitch"], ...instruments.map((name) => [name.toLowerCase(), `For ${withSigns(name)}`])];
}

function showParts() {
  const { parts } = state.found;
  const chosen = only().length > 1 ? "Several" : (only()[0] ?? "");
  fillMenu(select("one-part"), [["", "All parts"], ...parts.map((name) => [name, capitalised(name)])], chosen);
  element("only-row").hidden = select("one-part").hidden = parts.length < 2 && !only().length;
  const names = [...new Set([...parts, ...only()])];
  if (element("only").dataset.names !== JSON.stringify(names)) {
    const tick = (/** @type {string} */ name) => make("input", { type: "checkbox", value: name, "aria-label": `Keep only ${name}` });
    element("only").replaceChildren(...names.map((name) => make("label", {}, tick(name), name)));
    element("only").dataset.names = JSON.stringify(names);
  }
  for (const tick of element("only").querySelectorAll("input")) tick.checked = only().includes(tick.value);
}

function showTransposing() {
  const { key, semitones } = state.found;
  const steps = range(-12, 12).reverse().map((n) => [String(n), n ? `${signed(n)} semitone${Math.abs(n) > 1 ? "s" : ""}` : "As heard"]);
  fillMenu(select("semitones"), steps, String(setting("arranging.transpose_semitones") || semitones));
  const keys = KEYS.filter((name) => !key || name.endsWith(key.slice(-5))).map((name) => [name, withSigns(name)]);
  fillMenu(select("to-key"), [["none", "To a key…"], ...keys], String(setting("arranging.to_key")));
}

/** What is laid over the notes, some of which is folded away. */
function summary() {
  const { tidying, semitones, delay_s } = state.found;
  const tidied = tidying && Object.entries({ changed: tidying.changed, added: tidying.added, removed: tidying.removed }).filter(([, n]) => n);
  return [
    semitones && `Transposed ${signed(semitones)}`,
    only().length && `Only ${only().join(", ")}`,
    setting("rhythm.count_in") && (delay_s ? `Count-in: move the recording ${delay_s.toFixed(3)} s later` : "Count-in: no delay is needed"),
    tidied && `Tidy ${tidied.map(([verb, n]) => `${verb} ${n.toLocaleString("en")}`).join(", ") || "changed nothing"}`,
  ].filter(Boolean).join(" · ");
}

function show() {
  for (const control of controls) {
    const value = setting(control.dataset.setting ?? "");
    if (control instanceof HTMLSelectElement) {
      const choices = choicesOf(control.id);
      if (choices) fillMenu(control, choices, String(value));
      else control.value = String(value);
    } else if (control.type === "checkbox") control.checked = Boolean(value);
    else if (document.activeElement !== control) control.value = value === "auto" ? "" : String(value);
  }
  showParts();
  showTransposing();
  setText("summary", (element("summary").title = summary()));
}

/** A menu opens under its button, and inside the window. */
function placeMenus() {
  for (const opener of document.querySelectorAll("[popovertarget]")) {
    const menu = element(opener.getAttribute("popovertarget") ?? "");
    menu.addEventListener("beforetoggle", () => {
      const { left, right, bottom } = opener.getBoundingClientRect();
      const side = opener === button("arrange") ? { left: `${left}px` } : { right: `${innerWidth - right}px` };
      Object.assign(menu.style, { top: `${bottom + MENU_GAP_PX}px`, maxHeight: `${innerHeight - bottom - 2 * MENU_GAP_PX}px`, ...side });
    });
  }
}

export function startOptions() {
  for (const control of [...document.querySelectorAll("input"), ...document.querySelectorAll("select")]) {
    const key = control.dataset.setting;
    if (!key) continue;
    controls.push(control);
    const isSwitch = control instanceof HTMLInputElement && control.type === "checkbox";
    control.onchange = () => changeSettings({ [key]: isSwitch ? control.checked : control.value.trim() || "auto" });
  }
  element("bends").hidden = state.recording.notes_name !== null || state.recording.is_stems;
  select("one-part").onchange = () => changeSettings({ "parts.only": select("one-part").value ? [select("one-part").value] : [] });
  element("only").onchange = () => {
    const ticked = [...element("only").querySelectorAll("input")].filter((tick) => tick.checked);
    changeSettings({ "parts.only": ticked.map((tick) => tick.value) });
  };
  select("semitones").onchange = () => changeSettings({ "arranging.transpose_semitones": Number(select("semitones").value), "arranging.to_key": "none" });
  select("to-key").onchange = () => changeSettings({ "arranging.transpose_semitones": 0, "arranging.to_key": select("to-key").value });
  placeMenus();
  on(["found"], show);
}
