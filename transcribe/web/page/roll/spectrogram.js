/** Draws the spectrogram from tiles. A column of level n stands for 2^n frames, so any zoom needs only a few. */

import { ask } from "../api.js";
import { make, penOf } from "../dom.js";
import { state, update } from "../model/state.js";
import { clamp } from "../model/timeline.js";
import { channels, pixel } from "./palette.js";
import { span_s, view, xOf, yOf } from "./viewport.js";

const RANGE_DB = 42;
const MOST_TILES = 96;
const MOST_REQUESTS = 3;

/** In order of last use. @type {Map<string, {levels: Uint8Array, theme: string, picture: HTMLCanvasElement}>} */
const tiles = new Map();
/** @type {Set<string>} */
const requested = new Set();
let shades = { theme: "", pixels: new Uint32Array() };

function shadePixels() {
  if (shades.theme === state.theme) return shades.pixels;
  const { loud, steps_per_db } = state.recording.spectrogram;
  const stops = ["ground", "sound-low", "sound-high"].map(channels);
  const pixels = Uint32Array.from({ length: 256 }, (_, level) => {
    const place = 2 * clamp(1 + (level - loud) / steps_per_db / RANGE_DB, 0, 1) ** 1.25;
    const [from, to, share] = place < 1 ? [stops[0], stops[1], place] : [stops[1], stops[2], place - 1];
    return pixel(from.map((value, channel) => value + share * (to[channel] - value)));
  });
  shades = { theme: state.theme, pixels };
  return pixels;
}

/** @param {string} name */
async function fetchTile(name) {
  if (requested.has(name) || requested.size >= MOST_REQUESTS || state.lost) return;
  requested.add(name);
  const bytes = await ask(`tiles/${name}`).then((response) => response.arrayBuffer()).catch(() => null);
  requested.delete(name);
  if (!bytes) return;
  tiles.set(name, { levels: new Uint8Array(bytes), theme: "", picture: make("canvas") });
  if (tiles.size > MOST_TILES) tiles.delete(tiles.keys().next().value ?? "");
  update({ view_s: state.view_s });
}

/** @param {string} name */
function pictureOf(name) {
  const tile = tiles.get(name);
  if (!tile) return null;
  tiles.delete(name);
  tiles.set(name, tile);
  if (tile.theme !== state.theme) {
    const { picture, levels } = tile;
    picture.height = state.recording.spectrogram.n_bins;
    picture.width = levels.length / picture.height;
    const image = new ImageData(picture.width, picture.height);
    const [pixels, shade] = [new Uint32Array(image.data.buffer), shadePixels()];
    for (let index = 0; index < levels.length; index++) pixels[index] = shade[levels[index]];
    penOf(picture).putImageData(image, 0, 0);
    tile.theme = state.theme;
  }
  return tile.picture;
}

/** @param {CanvasRenderingContext2D} pen */
export function paintSpectrogram(pen) {
  const { n_frames, frame_rate_hz, tile_columns, bottom_pitch, top_pitch } = state.recording.spectrogram;
  const level = Math.max(0, Math.round(Math.log2(frame_rate_hz / view.pxPerS)));
  const column_s = 2 ** level / frame_rate_hz;
  const tile_s = tile_columns * column_s;
  const last = Math.min(Math.floor((view.start_s + span_s()) / tile_s), Math.ceil(n_frames / frame_rate_hz / tile_s) - 1);
  for (let index = Math.floor(view.start_s / tile_s); index <= last; index++) {
    const picture = pictureOf(`${level}/${index}`);
    if (!picture) {
      fetchTile(`${level}/${index}`);
      continue;
    }
    // A frame is centred on its time. Whole pixels leave no seam between tiles.
    const start_s = index * tile_s - 0.5 / frame_rate_hz;
    const [left, right] = [start_s, start_s + picture.width * column_s].map((time_s) => Math.round(xOf(time_s)));
    pen.drawImage(picture, left, yOf(top_pitch + state.found.semitones), right - left, yOf(bottom_pitch) - yOf(top_pitch));
  }
  // The next tile is there before playback turns the page.
  const next = `${level}/${last + 1}`;
  if ((last + 1) * tile_s * frame_rate_hz < n_frames && !tiles.has(next)) fetchTile(next);
}
