/** The shapes that the server and the page share. */

/**
 * @typedef {object} NoteData A note, or a drum hit.
 * @property {number} onset_s
 * @property {number} offset_s
 * @property {number} pitch
 * @property {number} velocity
 * @property {number} confidence
 * @property {string | null} part
 * @property {boolean} drum
 * @property {number} detune_cents
 * @property {number[]} bend_cents
 */

/** @typedef {NoteData & {heard_s: number}} FoundNote heard_s is its onset before quantising. */

/** @typedef {FoundNote & {id: string, track: string, edited: boolean}} Note A note as the page holds it. */

/**
 * @typedef {object} Edit Replaces a note that was found, removes one (no `note`), or adds one (no `replaces`).
 * @property {{onset_s: number, pitch: number, drum: boolean, part: string | null} | null} replaces
 * @property {NoteData | null} note
 * @property {boolean} part_chosen If not, the note's part follows the settings.
 */

/** @typedef {Record<string, string | number | boolean>} Settings By keys such as "notes.lowest". */

/** @typedef {{revision: number, settings: Settings, edits: Record<string, Edit>}} Saved */

/**
 * @typedef {object} Found What the settings give, before any edit.
 * @property {FoundNote[]} notes
 * @property {{down_s: number, up_s: number, part: string | null}[]} pedal
 * @property {Record<string, number>} programs General MIDI's, by part.
 * @property {Settings} settings The value in force of each setting that the page can change.
 * @property {number[]} beats_s
 * @property {number[]} bars_s
 * @property {number} first_bar The number of the bar that starts at bars_s[0].
 * @property {number[]} grid_s The lines that quantising snaps to.
 * @property {number | null} tempo_bpm
 * @property {string | null} metre
 * @property {string | null} key
 * @property {boolean} old_bars The bars are those of earlier settings; asking again finds them anew.
 * @property {string[]} warnings
 */

/**
 * @typedef {object} Recording
 * @property {string} key
 * @property {string} name
 * @property {string | null} notes_name The note file under review.
 * @property {number} duration_s
 * @property {number} tuning_hz
 * @property {boolean} hears_parts Whether the estimator can give tracks and the pedal.
 * @property {number} rms
 * @property {string[]} warnings
 * @property {{n_frames: number, n_bins: number, frame_rate_hz: number, tile_columns: number, bottom_pitch: number,
 *   top_pitch: number, loud: number, steps_per_db: number}} spectrogram
 */

/**
 * @typedef {object} Status
 * @property {Recording | null} recording
 * @property {{name: string, done_s: number, total_s: number | null} | null} job
 * @property {string | null} failure Why the last job failed.
 * @property {string | null} waiting_notes A note file that waits for its recording.
 * @property {number} upload_limit_bytes
 */

/** @typedef {{id: string, part: string | null, name: string, drum: boolean, colour: number, program: number, count: number}} Track */

export {};
