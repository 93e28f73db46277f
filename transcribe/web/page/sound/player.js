/** Playback. The recording is the clock, since the browser can slow it at the same pitch; the notes follow it. */

/** @import { Note } from "../types.js" */

import { soundAddress } from "../api.js";
import { switchLoop } from "../model/loop.js";
import { isHeard, on, selectedNotes, state, total_s, update } from "../model/state.js";
import { clamp } from "../model/timeline.js";
import { schedule } from "./schedule.js";
import { Synth } from "./synth.js";

const TICK_MS = 10;
const WAKING_MS = 1000;
const AHEAD_S = 0.25;
const STEADYING_TICKS = 15;
/** A greater change is no wavering: one of the two has stalled. */
const STALL_S = 0.03;
/** The level of the synth's mix on ordinary music, which is brought to the recording's. */
const SYNTH_RMS = 0.5;

const audio = new Audio();
/** @type {{context: AudioContext, synth: Synth} | null} */
let engine = null;
let blend = 0.5;
let timer = 0;
let soundEnd_s = 0;
/** Where playback last started or jumped to. */
let from_s = 0;
/** Notes that start before this have been handed to the synth. Null until the recording is under way. @type {number | null} */
let handed_s = null;
/** @type {number[]} */
let zeros_s = [];

/** A browser makes no sound before a click or a key, so the synth waits for one. */
function startEngine() {
  if (!engine) {
    const context = new AudioContext({ latencyHint: "playback" });
    engine = { context, synth: new Synth(context, state.recording.tuning_hz) };
    engine.synth.mix.gain.value = clamp(state.recording.rms, 0.04, 0.2) / SYNTH_RMS;
    setTracks();
    setBlend(blend);
  }
  engine.context.resume();
  return engine;
}

function setTracks() {
  engine?.synth.setTracks([...state.tracks.values()], isHeard);
}

/**
 * The time on the context's clock of the sound that is leaving the speakers, as audio.currentTime is for the recording.
 * @param {AudioContext} context
 */
function heardNow(context) {
  const { contextTime, performanceTime } = context.getOutputTimestamp();
  return contextTime && performanceTime ? contextTime + (performance.now() - performanceTime) / 1000 : context.currentTime;
}

/**
 * Both clocks waver by some milliseconds, which would make the notes' rhythm uneven.
 * @param {number} zero_s When the recording's start would have sounded, on the context's clock.
 */
function steadied(zero_s) {
  zeros_s = [...zeros_s.slice(1 - STEADYING_TICKS).filter((old_s) => Math.abs(old_s - zero_s) < STALL_S), zero_s];
  return zeros_s.toSorted((a, b) => a - b)[zeros_s.length >> 1];
}

function tick() {
  if (!engine || audio.seeking) return;
  const { context, synth } = engine;
  const [now_s, speed, end_s] = [audio.currentTime, audio.playbackRate, state.loop?.end_s ?? Infinity];
  if (now_s >= end_s) return seek(state.loop?.start_s ?? 0);
  if (handed_s === null && now_s < from_s + 0.002) return;
  const zero_s = steadied(heardNow(context) - now_s / speed);
  const until_s = Math.min(end_s, now_s + (AHEAD_S + context.currentTime - heardNow(context)) * speed);
  // After a stall, the notes that were missed stay unplayed.
  const first_s = handed_s === null ? from_s : Math.max(handed_s, now_s - 0.1);
  schedule(synth, { first_s, until_s, end_s, zero_s, speed, withHeld: handed_s === null });
  handed_s = Math.max(first_s, until_s);
}

/** The time in the recording that is being heard. The cursor is up to a frame behind it. */
export const playedNow_s = () => (state.playing ? audio.currentTime : state.cursor_s);

function moveCursor() {
  if (!state.playing) return;
  update({ cursor_s: Math.min(audio.currentTime, total_s()) });
  frame = requestAnimationFrame(moveCursor);
}
let frame = 0;

/** @param {number} time_s */
function restartNotes(time_s) {
  engine?.synth.silence();
  [from_s, handed_s, zeros_s] = [time_s, null, []];
}

/** @param {number} time_s */
export function seek(time_s) {
  const cursor_s = clamp(time_s, 0, total_s());
  if (state.playing) {
    if (state.loop && cursor_s >= state.loop.end_s) switchLoop();
    audio.currentTime = cursor_s;
    restartNotes(cursor_s);
  }
  update({ cursor_s });
}

export function pause() {
  audio.pause();
  clearInterval(timer);
  cancelAnimationFrame(frame);
  engine?.synth.silence();
  update({ playing: false });
}

/** The first notes would be missed if the recording did not wait for the synth to wake. @param {AudioContext} context */
async function startRecording(context) {
  if (context.state !== "running") await Promise.race([context.resume(), new Promise((go) => setTimeout(go, WAKING_MS))]);
  if (state.playing) await audio.play();
}

function play() {
  const { context } = startEngine();
  const { start_s, end_s } = state.loop ?? { start_s: 0, end_s: total_s() };
  update({ playing: true });
  seek(state.cursor_s < start_s || state.cursor_s > end_s - 0.05 ? start_s : state.cursor_s);
  startRecording(context).catch((error) => {
    if (error.name === "AbortError") return;
    pause();
    if (!state.lost) update({ failure: `The browser could not play the recording: ${error.message}` });
  });
  timer = setInterval(tick, TICK_MS);
  frame = requestAnimationFrame(moveCursor);
}

export const togglePlaying = () => (state.playing ? pause() : play());

export function toggleLoop() {
  switchLoop();
  if (state.loop && (state.cursor_s < state.loop.start_s || state.cursor_s >= state.loop.end_s)) seek(state.loop.start_s);
}

/** @param {number} speed */
export function setSpeed(speed) {
  audio.playbackRate = audio.defaultPlaybackRate = speed;
  // A jump drops the sound that was already made at the old speed.
  if (state.playing) seek(audio.currentTime);
}

/** @param {number} share Of the notes: 0 is the recording alone. The sum keeps its power. */
export function setBlend(share) {
  blend = share;
  // Chromium stops the clock of a silent player in a hidden tab, so the recording is never quite silent.
  audio.volume = clamp(Math.cos((share * Math.PI) / 2), 1e-4, 1);
  engine?.synth.output.gain.setTargetAtTime(Math.sin((share * Math.PI) / 2), engine.context.currentTime, 0.01);
}

/**
 * Sounds one note now, unless the piece is playing.
 * @param {Pick<Note, "pitch" | "drum"> & Partial<Note>} note
 */
export function audition(note) {
  if (state.playing) return;
  const { context, synth } = startEngine();
  synth.play({ velocity: 80, track: "", ...note, bend_cents: [] }, context.currentTime, 0.3, { direct: true });
}

export function auditionSelection() {
  if (state.selection.size <= 6) selectedNotes().forEach(audition);
}

/** The recording is the clock, so where the notes run past its end, the server adds silence. */
function loadSound() {
  if (audio.src && total_s() <= soundEnd_s) return;
  const { duration_s } = state.recording;
  soundEnd_s = total_s() > duration_s ? Math.ceil(total_s()) : duration_s;
  const wasPlaying = state.playing;
  if (wasPlaying) pause();
  audio.src = soundAddress(soundEnd_s > duration_s ? soundEnd_s : 0);
  if (wasPlaying) play();
}

export function startPlayer() {
  audio.preservesPitch = true;
  loadSound();
  document.body.append(audio);
  audio.onended = () => {
    if (!state.playing) return;
    if (!state.loop) return pause();
    seek(state.loop.start_s);
    audio.play();
  };
  // The keyboard's media keys go straight to the audio element.
  audio.onpause = () => state.playing && audio.paused && !audio.ended && pause();
  audio.onplay = () => !state.playing && !audio.paused && play();
  on(["notes"], loadSound);
  on(["tracks", "muted", "soloed"], setTracks);
}
