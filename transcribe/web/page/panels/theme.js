/** The corner of the header: light or dark, and the list of shortcuts. */

import { button, dialog, withOwnKeys } from "../dom.js";
import { state, update } from "../model/state.js";

const system = matchMedia("(prefers-color-scheme: dark)");

function apply() {
  // A cookie, unlike local storage, is still there when the next server has another port.
  const chosen = /(?:^|; )transcribe-theme=(light|dark)/.exec(document.cookie)?.[1];
  const theme = chosen ?? (system.matches ? "dark" : "light");
  document.documentElement.dataset.theme = theme;
  button("theme").ariaPressed = String(theme === "dark");
  update({ theme });
}

export function startTheme() {
  apply();
  system.onchange = apply;
  button("theme").onclick = () => {
    const theme = state.theme === "dark" ? "light" : "dark";
    // Going back to the system's theme means following it again.
    const days = (theme === "dark") === system.matches ? 0 : 365;
    document.cookie = `transcribe-theme=${theme}; max-age=${days * 86400}; samesite=strict`;
    apply();
  };
  for (const key of document.querySelectorAll("kbd")) key.textContent = withOwnKeys(key.textContent ?? "");
  for (const id of ["undo", "redo"]) button(id).title = withOwnKeys(button(id).title);
  button("show-keys").onclick = () => dialog("keys").showModal();
  addEventListener("keydown", ({ key, target }) => {
    const typing = target instanceof Element && target.matches("[type=text]");
    if (key === "?" && !typing && !document.querySelector("dialog[open]")) dialog("keys").showModal();
  });
}
