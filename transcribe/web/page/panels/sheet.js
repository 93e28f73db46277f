/** The two tabs, and the sheet, which is engraved when it is looked at. */

import { Lost, ask } from "../api.js";
import { button, element, make, setText } from "../dom.js";
import { on, state, update } from "../model/state.js";
import { perform, settled } from "../model/sync.js";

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
    element("pages").ariaBusy = "true";
    if (!element("pages").children.length) setText("sheet-status", "Engraving…");
    try {
      await settled();
      stale = false;
      /** @type {{pages: string[], needs?: string, warnings?: string[]}} */
      const { pages, needs, warnings = [] } = state.notes.all.length ? await (await ask("pages")).json() : { pages: [] };
      element("pages").replaceChildren(...pages.map(page));
      setText("sheet-status", needs ? `A sheet needs ${needs}.` : pages.length ? warnings.join(" · ") : "There are no notes to engrave.");
      button("sheet-needs").textContent = needs ? "Switch on" : "";
      button("sheet-needs").hidden = !needs;
    } catch (error) {
      stale = false;
      element("pages").replaceChildren();
      setText("sheet-status", error instanceof Lost ? "The sheet needs the server." : /** @type {Error} */ (error).message);
    }
    element("pages").ariaBusy = "false";
  }
  engraving = false;
}

/** What a sheet needs is switched on where the user sees it, and holds for the roll and the downloads too. */
const imply = () => state.notes.all.length && perform({ do: "imply", format: "svg" });

/** @param {string} chosen */
function showTab(chosen) {
  for (const name of ["roll", "sheet"]) {
    button(`${name}-tab`).ariaSelected = String(name === chosen);
    element(`${name}-view`).hidden = name !== chosen;
  }
  for (const id of ["zoom-in", "zoom-out", "zoom-fit", "follow"]) button(id).disabled = chosen !== "roll";
  element("sheet-tools").hidden = chosen !== "sheet";
  button("mend-beats").hidden = chosen === "sheet";
  button(`${chosen}-tab`).focus();
  update({ tab: chosen });
  if (chosen === "sheet") imply();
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
  button("sheet-needs").onclick = imply;
  on(["version"], () => {
    stale = true;
    engrave();
  });
}
