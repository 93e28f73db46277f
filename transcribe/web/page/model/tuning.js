/** Reading and changing settings. A change is a step like any edit. */

/** @import { Settings } from "../types.js" */

import { state } from "./state.js";
import { perform } from "./sync.js";

export { settled } from "./sync.js";

/**
 * @param {Record<string, Settings[string] | null>} settings Null goes back to the command line's value.
 * @param {string} [gesture] The moves of one drag of a slider share this, and are undone together.
 */
export function changeSettings(settings, gesture = undefined) {
  const given = Object.entries(settings).filter(([, value]) => value !== null);
  perform({ do: "settings", settings, gesture, on_sheet: state.tab === "sheet" }, { settings: /** @type {Settings} */ (Object.fromEntries(given)) });
}

/**
 * The value of a setting, even while its notes are on their way.
 * @param {string} key
 */
export const setting = (key) => state.asked[key] ?? state.found.settings[key];
