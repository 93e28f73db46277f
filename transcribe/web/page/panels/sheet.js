/** The two tabs, and the sheet, which is engraved when it is looked at. */

import { Lost } from "../api.js";
import { button, element, make, setText } from "../dom.js";
import { on, state } from "../model/state.js";
import { askWithNotes } from "./downloads.js";

let stale = true;
let engraving = false;

/** @param {string} svg */
function page(svg) {
  const drawing = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  if (!drawing.hasAttribute("viewBox")) {
    const [width, height] = ["width", "height"].map((side) => parseFloat(drawing.getAttribute(side) ?? ""));
    drawing.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
  return make("div", {}, drawing);
}

async function engrave() {
  if (engraving) return;
  engraving = true;
  while (stale && !element("sheet-view").hidden) {
    stale = false;
    element("pages").ariaBusy = "true";
    if (!element("pages").children.length) setText("sheet-status", "Engraving…");
    try {
      /** @type {string[]} */
      const pages = state.notes.all.length ? await (await askWithNotes("sheet")).json() : [];
      element("pages").replaceChildren(...pages.map(page));
      setText("sheet-status", pages.length ? "" : "There are no notes to engrave.");
    } catch (error) {
      element("pages").replaceChildren();
      setText("sheet-status", error instanceof Lost ? "The sheet needs the server." : /** @type {Error} */ (error).message);
    }
    element("pages").ariaBusy = "false";
  }
  engraving = false;
}

/** @param {string} chosen */
function showTab(chosen) {
  for (const name of ["roll", "sheet"]) {
    button(`${name}-tab`).ariaSelected = String(name === chosen);
    element(`${name}-view`).hidden = name !== chosen;
  }
  for (const id of ["zoom-in", "zoom-out", "zoom-fit", "follow"]) button(id).disabled = chosen !== "roll";
  button(`${chosen}-tab`).focus();
  stale ||= !element("pages").children.length;
  engrave();
}

export function startSheet() {
  for (const [name, other] of [["roll", "sheet"], ["sheet", "roll"]]) {
    button(`${name}-tab`).onclick = () => showTab(name);
    button(`${name}-tab`).onkeydown = (event) => {
      if (!/^Arrow(Left|Right)$/.test(event.key)) return;
      event.preventDefault();
      showTab(other);
    };
  }
  on(["notes"], () => {
    stale = true;
    engrave();
  });
}
