/** The theme's colours, in the form that a canvas takes. */

import { make } from "../dom.js";
import { state } from "../model/state.js";

/** @type {Map<string, string>} */
const known = new Map();

/** @param {string} name Of a variable in theme.css. */
export function colour(name) {
  const key = state.theme + name;
  let value = known.get(key);
  if (!value) {
    // Only an element's own colour has light-dark() worked out.
    const probe = document.body.appendChild(make("span"));
    probe.style.color = `var(--${name})`;
    known.set(key, (value = getComputedStyle(probe).color));
    probe.remove();
  }
  return value;
}

/** @param {string} name */
export const channels = (name) => (colour(name).match(/[\d.]+/g) ?? []).slice(0, 3).map(Number);

/**
 * One pixel, as ImageData holds it.
 * @param {number[]} rgb
 * @param {number} alpha
 */
export const pixel = (rgb, alpha = 1) => new Uint32Array(Uint8ClampedArray.of(...rgb, 255 * alpha).buffer)[0];

/** @param {string} track */
export const trackColourName = (track) => `track-${state.tracks.get(track)?.colour ?? 0}`;

/** @param {number} size_px */
export const font = (size_px, weight = 500) => `${weight} ${size_px}px Inter, system-ui, sans-serif`;
