/** The whole piece in a strip under the roll, which is also its scroll bar. */

import { canvas, element, penOf } from "../dom.js";
import { on, state, total_s, update } from "../model/state.js";
import { PITCH_ROWS, rasterise } from "./raster.js";
import { setView, span_s } from "./viewport.js";

const strip = element("overview");
let width = 0;

function paint() {
  const surface = canvas("miniature");
  width = strip.clientWidth || width;
  if (!width) return;
  [surface.width, surface.height] = [width, strip.clientHeight || surface.height];
  const { all, lowest, highest } = state.notes;
  const picture = rasterise(all, 0, width / total_s(), width, new Set());
  const pen = penOf(surface);
  pen.imageSmoothingQuality = "high";
  if (lowest <= highest) {
    // A row is thinner than a pixel here, so twice over gives it its colour back.
    for (const top of [3.5, 4.5]) {
      pen.drawImage(picture, 0, PITCH_ROWS - 1 - highest, width, highest - lowest + 1, 0, top, width, surface.height - 8);
    }
  }
  placeWindow();
  placeMarker();
}

function placeWindow() {
  const [start_s, end_s] = state.view_s;
  element("window").style.left = `${(100 * start_s) / total_s()}%`;
  element("window").style.width = `${(100 * (end_s - start_s)) / total_s()}%`;
}

function placeMarker() {
  element("marker").style.transform = `translateX(${(width * state.cursor_s) / total_s()}px)`;
}

/** @param {PointerEvent} event */
const timeUnder = (event) => ((event.clientX - strip.getBoundingClientRect().left) / width) * total_s();

export function startOverview() {
  new ResizeObserver(paint).observe(strip);
  on(["notes", "muted", "theme"], paint);
  on(["view_s"], placeWindow);
  on(["cursor_s"], placeMarker);
  let grip_s = 0;
  strip.onpointerdown = (event) => {
    const into_s = timeUnder(event) - state.view_s[0];
    grip_s = into_s >= 0 && into_s <= span_s() ? into_s : span_s() / 2;
    strip.setPointerCapture(event.pointerId);
    if (state.playing) update({ follow: false });
    setView({ start_s: timeUnder(event) - grip_s });
  };
  strip.onpointermove = (event) => {
    if (strip.hasPointerCapture(event.pointerId)) setView({ start_s: timeUnder(event) - grip_s });
  };
}
