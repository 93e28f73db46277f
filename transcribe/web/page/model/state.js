/** Everything that several parts of the page read, and word of each change to it. */

/** @import { Found, Item, Layer, Note, Recording, Settings, Span, Touched, Track } from "../types.js" */

import { Timeline } from "./timeline.js";

export const state = {
  recording: /** @type {Recording} */ ({ key: "" }),
  /** All that the server last said, but for the notes. */
  found: /** @type {Found} */ ({ settings: {} }),
  /** Changes whenever the server's state does. */
  version: "",
  /** Settings that the server has yet to answer for. */
  asked: /** @type {Settings} */ ({}),
  /** A step whose result the page cannot guess is on its way. */
  finding: false,
  /** Faint notes that a higher sensitivity finds. Those that are in the clear are the ghosts. */
  candidates: /** @type {Note[]} */ ([]),

  /** What is shown, played and downloaded. */
  notes: new Timeline([]),
  /** Notes that lie under another of their pitch, and are not written. They can be selected, and so moved away. */
  covered: /** @type {Note[]} */ ([]),
  ghosts: new Timeline([]),
  tracks: /** @type {Map<string, Track>} */ (new Map()),
  showGhosts: true,

  selection: /** @type {Set<string>} */ (new Set()),
  /** The ghost that the keyboard or the mouse points at. */
  ghost: /** @type {Note | null} */ (null),
  /** Notes as a drag would leave them, by id. */
  draft: /** @type {Map<string, Note>} */ (new Map()),
  /** The chord, section or word that is being corrected. */
  picked: /** @type {{layer: Layer, item: Item} | null} */ (null),
  /** What the last undo or redo changed. */
  touched: /** @type {Touched | null} */ (null),
  mendingBeats: false,
  taps_s: /** @type {number[]} */ ([]),
  marquee: /** @type {{x: number, y: number, width: number, height: number} | null} */ (null),

  muted: /** @type {Set<string>} */ (new Set()),
  soloed: /** @type {Set<string>} */ (new Set()),
  playing: false,
  cursor_s: 0,
  loop: /** @type {Span | null} */ (null),
  /** Where the loop is while it is switched off. */
  restingLoop: /** @type {Span | null} */ (null),
  follow: true,

  /** The first and last moments in view. */
  view_s: [0, 1],
  tab: "roll",
  theme: "",
  saving: /** @type {"saved" | "saving" | "failed"} */ ("saved"),
  lost: /** @type {string | null} */ (null),
  /** The server has opened something else. */
  replaced: false,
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

/** In order of onset. */
export function selectedNotes() {
  if (!state.selection.size) return [];
  const [shown, covered] = [state.notes.all, state.covered].map((notes) => notes.filter((note) => state.selection.has(note.id)));
  return covered.length ? shown.concat(covered).sort((a, b) => a.onset_s - b.onset_s) : shown;
}

/** Where the sound or the notes end, whichever is later. */
export const total_s = () => Math.max(state.recording.duration_s, state.notes.end_s);
