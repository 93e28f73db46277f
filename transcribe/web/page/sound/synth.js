/** Plays notes through Web Audio, each track on its own channel. */

/** @import { NoteData, Track } from "../types.js" */
/** @import { Struck } from "./samples.js" */
/** @import { Held, Voice } from "./voices.js" */

import { drumSample, roomResponse, struckSample } from "./samples.js";
import { DEFAULT_VOICE, castVoices, drumOf } from "./voices.js";

/** Web Audio's compressor looks this far ahead. */
export const LIMITER_DELAY_S = 0.006;
const MOST_VOICES = 96;
const BEND_STEP_S = 0.02;
const PANS = [0, -0.3, 0.3, -0.15, 0.15];

export class Synth {
  /**
   * @param {BaseAudioContext} context
   * @param {number} tuning_hz
   */
  constructor(context, tuning_hz) {
    this.context = context;
    this.tuning_hz = tuning_hz;
    this.mix = new GainNode(context);
    this.output = new GainNode(context);
    const limiter = new DynamicsCompressorNode(context, { threshold: -6, knee: 4, ratio: 16, attack: 0.002 });
    const room = new ConvolverNode(context, { buffer: roomResponse(context.sampleRate) });
    this.mix.connect(limiter).connect(this.output).connect(context.destination);
    this.mix.connect(new GainNode(context, { gain: 0.3 })).connect(room).connect(limiter);
    this.vibrato = new OscillatorNode(context, { frequency: 5.3 });
    this.vibrato.start();
    /** @type {Map<string, GainNode>} */
    this.channels = new Map();
    /** @type {Map<string, Voice>} */
    this.voices = new Map();
    /** @type {Map<object | null, Map<number, AudioBuffer>>} */
    this.samples = new Map();
    /** @type {Map<Held, PeriodicWave>} */
    this.waves = new Map();
    /** For each note that sounds or is due, a way to end it at once. @type {Set<() => void>} */
    this.sounding = new Set();
  }

  /**
   * @param {Track[]} tracks
   * @param {(track: string) => boolean} isHeard
   */
  setTracks(tracks, isHeard) {
    this.voices = castVoices(tracks.filter((track) => !track.drum));
    tracks.forEach(({ id, drum, name }, index) => {
      const channel = this.channels.get(id) ?? new GainNode(this.context);
      const pan = drum || name === "bass" ? 0 : PANS[index % PANS.length];
      if (!this.channels.has(id)) channel.connect(new StereoPannerNode(this.context, { pan })).connect(this.mix);
      this.channels.set(id, channel);
      channel.gain.setTargetAtTime(Number(isHeard(id)), this.context.currentTime, 0.01);
    });
  }

  /** @param {number} pitch */
  frequencyOf(pitch) {
    return this.tuning_hz * 2 ** ((pitch - 69) / 12);
  }

  /**
   * @param {Struck | null} string Null for a drum.
   * @param {number} pitch
   */
  sampleSource(string, pitch) {
    // One sample serves three semitones.
    const root = string ? 3 * Math.round(pitch / 3) : pitch;
    const known = this.samples.get(string) ?? new Map();
    if (!known.has(root)) known.set(root, string ? struckSample(string, this.frequencyOf(root)) : drumSample(drumOf(root)));
    this.samples.set(string, known);
    return new AudioBufferSourceNode(this.context, { buffer: known.get(root), playbackRate: 2 ** ((pitch - root) / 12) });
  }

  /**
   * @param {Held} held
   * @param {number} pitch
   */
  oscillators(held, pitch) {
    const periodicWave = this.waves.get(held) ?? new PeriodicWave(this.context, { imag: [0, ...held.harmonics] });
    this.waves.set(held, periodicWave);
    const frequency = this.frequencyOf(pitch);
    return held.chorus_cents.map((detune) => new OscillatorNode(this.context, { periodicWave, frequency, detune }));
  }

  /**
   * @param {Pick<NoteData, "pitch" | "drum" | "velocity" | "bend_cents"> & {track: string}} note
   * @param {number} at_s On the context's clock.
   * @param {number} length_s
   * @param {{into_s?: number, speed?: number, direct?: boolean}} how into_s skips the start; direct skips the mixer.
   */
  play(note, at_s, length_s, { into_s = 0, speed = 1, direct = false } = {}) {
    if (this.sounding.size >= MOST_VOICES) return;
    const { context } = this;
    const voice = note.drum ? null : (this.voices.get(note.track) ?? [...this.voices.values()][0] ?? DEFAULT_VOICE);
    const held = voice?.held;
    const force = note.velocity / 127;
    const level = (voice?.level ?? 1) * (0.08 + 0.92 * force ** 1.6);
    const envelope = new GainNode(context, { gain: held || into_s ? 0 : level });
    envelope.gain.setTargetAtTime(level, at_s, held?.attack_s ?? 0.005);
    if (voice) envelope.gain.setTargetAtTime(0, at_s + length_s, voice.release_s);
    // A softer note is also duller.
    const frequency = Math.min(15000, voice ? 2 * this.frequencyOf(note.pitch) + 900 + 8000 * force ** 2 : 15000);
    const filter = new BiquadFilterNode(context, { frequency, Q: -3 });
    filter.connect(envelope);
    if (direct) envelope.connect(new GainNode(context, { gain: 0.3 })).connect(context.destination);
    else envelope.connect(this.channels.get(note.track) ?? this.mix);

    const sources = held ? this.oscillators(held, note.pitch) : [this.sampleSource(voice?.struck ?? null, note.pitch)];
    const depth = held && !note.bend_cents.length ? new GainNode(context, { gain: 0 }) : null;
    if (depth) this.vibrato.connect(depth);
    depth?.gain.setTargetAtTime(held?.vibrato_cents ?? 0, at_s + 0.2, 0.2);
    for (const source of sources) {
      source.connect(filter);
      depth?.connect(source.detune);
      const bends = note.bend_cents.slice(Math.round((into_s * speed) / BEND_STEP_S)).map((cents) => cents + source.detune.value);
      if (bends.length > 1) source.detune.setValueCurveAtTime(bends, at_s, (bends.length * BEND_STEP_S) / speed);
      if (source instanceof AudioBufferSourceNode) source.start(at_s, into_s);
      else source.start(at_s);
      if (voice) source.stop(at_s + length_s + 7 * voice.release_s);
    }

    const cut = () => {
      envelope.gain.cancelScheduledValues(context.currentTime).setTargetAtTime(0, context.currentTime, 0.012);
      for (const source of sources) source.stop(context.currentTime + (at_s > context.currentTime ? 0 : 0.1));
    };
    this.sounding.add(cut);
    sources[0].onended = () => {
      this.sounding.delete(cut);
      if (depth) this.vibrato.disconnect(depth);
      envelope.disconnect();
    };
  }

  silence() {
    for (const cut of this.sounding) cut();
    this.sounding.clear();
  }
}
