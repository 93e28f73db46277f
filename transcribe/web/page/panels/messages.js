/** Tells the user what went wrong, or what is worth knowing. */

import { Lost } from "../api.js";
import { element, make, setText } from "../dom.js";
import { on, state, update } from "../model/state.js";

const NOTICE_MS = 8000;
const UNDONE_MS = 3000;
const MOST_NOTICES = 4;

/**
 * @param {string} text
 * @param {"failure" | "notice" | "undone"} kind A failure stays until it is dismissed, or no longer holds.
 */
function show(text, kind) {
  const others = [...element("messages").getElementsByClassName(kind)];
  for (const old of others) if (kind !== "notice" || old.firstChild?.textContent === text) old.remove();
  if (others.length >= MOST_NOTICES) others[0].remove();
  if (!text) return;
  const dismiss = make("button", { class: "plain", "aria-label": "Dismiss" }, "✕");
  const message = make("div", { role: kind === "failure" ? "alert" : "status", class: kind }, make("span", {}, text), dismiss);
  dismiss.onclick = () => message.remove();
  element("messages").append(message);
  if (kind !== "failure") setTimeout(() => message.remove(), kind === "notice" ? NOTICE_MS : UNDONE_MS);
}

/**
 * Shows the failure of a piece of work, if it fails.
 * @param {Promise<unknown>} work
 */
export const attempt = (work) => work.catch((error) => error instanceof Lost || update({ failure: error.message }));

export function startMessages() {
  on(["notice"], () => show(state.notice, "notice"));
  on(["failure"], () => show(state.failure, "failure"));
  on(["touched"], () => show(state.touched?.text ?? "", "undone"));
  on(["lost"], () => {
    element("lost").hidden = !state.lost;
    setText("lost", state.lost ?? "");
  });
}
