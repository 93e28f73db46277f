/** Everything that several parts of the page read, and word of each change to it. */

/** @import { Edit, Found, Note, Recording, Settings, Track } from "../types.js" */

import { Timeline } from "./timeline.js";

export const state = {
  recording: /** @type {Recording} */ ({ key: "" }),
  /** The settings changed on the page, over those of the command line. */
  settings: /** @type {Settings} */ ({}),
  found: /** @type {Found} */ ({ settings: {} }),
  /** The notes of new settings are on their way. */
  finding: false,
  /** What a far higher sensitivity finds. The ghosts come from these. */
  candidates: /** @type {Note[]} */ ([]),
  edits: /** @type {Map<string, Edit>} */ (new Map()),

  /** The found notes with the edits applied: what is shown, played and downloaded. */
  notes: new Timeline([]),
  ghosts: new Timeline([]),
  tracks: /** @type {Map<string, Track>} */ (new Map()),
  showGhosts: true,

  selection: /** @type {Set<string>} */ (new Set()),
  /** The ghost that the keyboard or the mouse points at. */
  ghost: /** @type {Note | null} */ (null),
  /** Notes as a drag would leave them, by id. */
  draft: /** @type {Map<string, Note>} */ (new Map()),
  marquee: /** @type {{x: number, y: number, width: number, height: number} | null} */ (null),

  muted: /** @type {Set<string>} */ (new Set()),
  soloed: /** @type {Set<string>} */ (new Set()),
  playing: false,
  cursor_s: 0,
  loop: /** @type {{start_s: number, end_s: number} | null} */ (null),
  follow: true,

  /** The first and last moments in view. */
  view_s: [0, 1],
  theme: "",
  saving: /** @type {"saved" | "saving" | "failed"} */ ("saved"),
  lost: /** @type {string | null} */ (null),
  notice: "",
  failure: "",
};

/** @typedef {keyof typeof state} Field */

/** @type {{fields: Field[], listener: () => void}[]} */
const listeners = [];

/**
 * @param {Field[]} fields
 * @param {() => void} listener Called once for each update that sets any of the fields.
 */
export function on(fields, listener) {
  listeners.push({ fields, listener });
}

/** @param {Partial<typeof state>} changes */
export function update(changes) {
  Object.assign(state, changes);
  for (const { fields, listener } of listeners) if (fields.some((field) => field in changes)) listener();
}

/** @param {string} track */
export const isHeard = (track) => (state.soloed.size ? state.soloed.has(track) : !state.muted.has(track));

export const selectedNotes = () =>
  state.selection.size ? state.notes.all.filter((note) => state.selection.has(note.id)) : [];
