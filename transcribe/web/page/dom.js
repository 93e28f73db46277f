/** Typed access to the document. Text goes in as text, never as markup. */

/**
 * @template {HTMLElement} T
 * @param {new () => T} type
 * @returns {(id: string) => T}
 */
const finder = (type) => (id) => {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return found;
};

export const element = finder(HTMLElement);
export const button = finder(HTMLButtonElement);
export const input = finder(HTMLInputElement);
export const select = finder(HTMLSelectElement);
export const textArea = finder(HTMLTextAreaElement);
export const canvas = finder(HTMLCanvasElement);
export const dialog = finder(HTMLDialogElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * Leaves equal text alone, so that a screen reader does not say it again.
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

/**
 * @param {HTMLSelectElement} menu
 * @param {string[][]} choices Each a value and its label.
 * @param {string} value Joins the choices if it is not among them.
 */
export function fillMenu(menu, choices, value) {
  const all = choices.some(([known]) => known === value) ? choices : [...choices, [value, value]];
  // An open menu closes if its options are replaced.
  if (String(all) !== String([...menu.options].map((option) => [option.value, option.text]))) {
    menu.replaceChildren(...all.map(([known, label]) => new Option(label, known)));
  }
  menu.value = value;
}

/** @param {HTMLCanvasElement} surface */
export const penOf = (surface) => /** @type {CanvasRenderingContext2D} */ (surface.getContext("2d"));

export const onMac = /Mac|iPhone|iPad/.test(navigator.platform);

/**
 * With the keys that this computer has.
 * @param {string} text
 */
export const withOwnKeys = (text) => (onMac ? text.replace(/Ctrl\+?/g, "⌘").replace(/\bAlt\b/g, "⌥") : text);
