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

/**
 * @typedef {object} Standing
 * @property {string} id
 * @property {number} heard_s Its onset before quantising.
 * @property {boolean} edited
 * @property {boolean} [tidied] Tidying changed it or added it.
 * @property {boolean} [covered] It lies under another, and is not written.
 */

/** @typedef {NoteData & Standing} Row A note as the server gives it. */

/** @typedef {Row & {track: string}} Note A note as the page holds it. */

/** @typedef {Record<string, string | number | boolean | string[]>} Settings By keys such as "notes.lowest". */

/** @typedef {{start_s: number, end_s: number}} Span */

/** @typedef {"chords" | "sections" | "words"} Layer */

/**
 * @typedef {object} Item A chord, a section or a word.
 * @property {number} onset_s
 * @property {number} offset_s
 * @property {string} text
 * @property {string} [label] A chord's, in Harte's syntax.
 * @property {boolean} [edited]
 * @property {boolean} [fresh] It is still to be typed.
 */

/**
 * @typedef {{id: string, do: string, gesture?: string, [argument: string]: unknown}} Step
 * One thing that the user did. web/actions.py lists the kinds.
 */

/** @typedef {{notes?: [string, Note | null][], settings?: Settings}} Guess What a step is expected to change. */

/** @typedef {{ids: string[], settings: string[], time_s: number | null, text: string}} Touched */

/**
 * @typedef {object} Found The state of the recording. Times are the recording's, and pitches are as written.
 * @property {Settings} settings The value in force of each setting that the page can change.
 * @property {{down_s: number, up_s: number, part: string | null}[]} pedal
 * @property {Record<string, number>} programs General MIDI's, by part.
 * @property {{part: string | null, drum: boolean}[]} tracks Those on show, before any edit.
 * @property {string[]} parts The names that "parts.only" can hold.
 * @property {number[]} beats_s
 * @property {number[]} bars_s
 * @property {(number | null)[]} bar_numbers Null for the silence before the music, and 0 for a pickup.
 * @property {number[]} grid_s The lines that quantising snaps to.
 * @property {number | null} tempo_bpm
 * @property {string | null} metre
 * @property {string | null} key Before transposing.
 * @property {{metre: boolean, key: boolean}} finds Which of the two were found, and not given.
 * @property {number} semitones By how much it is transposed.
 * @property {number} delay_s By how much the count-in delays a download.
 * @property {Item[]} chords
 * @property {Item[]} sections
 * @property {Item[]} words
 * @property {string} lyrics The text that was pasted.
 * @property {boolean} must_listen Words are wanted, and have yet to be listened for.
 * @property {{changed: number, added: number, removed: number, was: NoteData[]} | null} tidying
 * @property {{notes: number, chart: number, beats: number, settings: number}} edited How many of each.
 * @property {boolean} old_bars The bars are those of earlier settings; asking again finds them anew.
 * @property {string[]} warnings
 * @property {string} failure
 * @property {boolean} can_undo
 * @property {boolean} can_redo
 * @property {string} unsaved Why the last change is not on the disk.
 */

/**
 * @typedef {object} Answer What has changed since the version that the tab had.
 * @property {string} version
 * @property {boolean} [whole] The server no longer knew that version, so this is everything.
 * @property {Row[]} [notes]
 * @property {string[]} [gone]
 * @property {Partial<Found>} [changes]
 * @property {{refused?: string, notice?: string, touched?: Touched}[]} [results] One for each step.
 * @property {boolean} can_undo
 * @property {boolean} can_redo
 * @property {string} unsaved
 */

/**
 * @typedef {object} Recording
 * @property {string} key
 * @property {string} name
 * @property {string | null} notes_name The note file under review.
 * @property {number} duration_s
 * @property {number} tuning_hz
 * @property {boolean} hears_parts Whether the estimator can give tracks and the pedal.
 * @property {boolean} is_stems
 * @property {boolean} tried_words Listening for them has been started once since it was opened.
 * @property {string[]} instruments Those that a sheet can be written for.
 * @property {string[]} program_names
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
 * @property {number} notes_limit_bytes
 */

/** @typedef {{id: string, part: string | null, name: string, drum: boolean, colour: number, program: number, count: number}} Track */

export {};
