/** What the lanes over the roll share: their places in time, dragging, and drawing only what is in view. */

import { canvas } from "../dom.js";
import { state, update } from "../model/state.js";
import { KEYS_PX, timeAt, view, xOf } from "./viewport.js";

const DRAG_PX = 4;

export const laneX = (/** @type {number} */ time_s) => xOf(time_s) - KEYS_PX;
export const timeUnder = (/** @type {MouseEvent} */ event) => timeAt(event.clientX - canvas("roll").getBoundingClientRect().left);

/** @param {() => void} paint */
export function oncePerFrame(paint) {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    requestAnimationFrame(() => {
      due = false;
      paint();
    });
  };
}

/**
 * Children that stay are not touched, and so keep the focus and the pointer.
 * @param {HTMLElement} lane
 * @param {HTMLElement[]} children
 */
export function showOnly(lane, children) {
  const wanted = new Set(/** @type {Element[]} */ (children));
  for (const old of [...lane.children]) if (!wanted.has(old)) old.remove();
  children.forEach((child, index) => lane.children[index] === child || lane.insertBefore(child, lane.children[index] ?? null));
}

/**
 * @param {HTMLElement} handle
 * @param {object} how
 * @param {(event: PointerEvent) => boolean} how.grips Whether a press here can start a drag.
 * @param {(by_s: number) => void} how.drag
 * @param {(by_s: number) => void} how.drop
 * @param {(event: MouseEvent) => void} how.click
 */
export function dragsSideways(handle, { grips, drag, drop, click }) {
  let [fromX, dragged] = [0, false];
  handle.onpointerdown = (event) => {
    [fromX, dragged] = [event.clientX, false];
    if (!event.button && grips(event)) handle.setPointerCapture(event.pointerId);
  };
  handle.onpointermove = (event) => {
    if (!handle.hasPointerCapture(event.pointerId)) return void (handle.style.cursor = grips(event) ? "ew-resize" : "");
    dragged ||= Math.abs(event.clientX - fromX) >= DRAG_PX;
    if (dragged) drag((event.clientX - fromX) / view.pxPerS);
  };
  handle.onpointerup = (event) => {
    if (!dragged) return;
    drop((event.clientX - fromX) / view.pxPerS);
    if (!state.finding) update({ view_s: state.view_s });
  };
  handle.onclick = (event) => (dragged && event.detail) || click(event);
}
