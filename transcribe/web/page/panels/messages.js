/** Tells the user what went wrong, or what is worth knowing. */

import { Lost } from "../api.js";
import { element, make, setText } from "../dom.js";
import { on, state, update } from "../model/state.js";

const NOTICE_MS = 8000;

/**
 * @param {string} text
 * @param {"alert" | "status"} role An alert stays until it is dismissed.
 */
function show(text, role) {
  const dismiss = make("button", { class: "plain", "aria-label": "Dismiss" }, "✕");
  const message = make("div", { role }, make("span", {}, text), dismiss);
  dismiss.onclick = () => message.remove();
  for (const old of [...element("messages").children]) if (old.role === role && role === "alert") old.remove();
  element("messages").append(message);
  if (role === "status") setTimeout(() => message.remove(), NOTICE_MS);
}

/**
 * Shows the failure of a piece of work, if it fails.
 * @param {Promise<unknown>} work
 */
export const attempt = (work) => work.catch((error) => error instanceof Lost || update({ failure: error.message }));

export function startMessages() {
  on(["notice"], () => show(state.notice, "status"));
  on(["failure"], () => show(state.failure, "alert"));
  on(["lost"], () => {
    element("lost").hidden = !state.lost;
    setText("lost", state.lost ?? "");
  });
}
