/** What a tab hands on to its next page, through a reload. Storage may be full or switched off. */

/**
 * @param {string} name
 * @param {unknown} value
 */
export function handOn(name, value) {
  try {
    sessionStorage.setItem(name, JSON.stringify(value));
  } catch {
    // The next page starts without it.
  }
}

/**
 * Gives it once, so that a copy of this tab does not get it too.
 * @param {string} name
 */
export function takeOver(name) {
  try {
    const value = JSON.parse(sessionStorage.getItem(name) ?? "null");
    sessionStorage.removeItem(name);
    return value;
  } catch {
    return null;
  }
}
