/** Struck and plucked sounds, computed as sums of dying partials. Nothing is downloaded. */

export const SAMPLE_RATE_HZ = 32000;

/**
 * @typedef {object} Struck
 * @property {number} ring_s How long the fundamental of middle C takes to fall to 1/e.
 * @property {number} damping How much sooner each higher partial dies.
 * @property {number} slope Partial n starts at 1/n^slope.
 * @property {number} place Where the string is struck, as a share of its length.
 * @property {number} stiffness Stretches the partials of middle C, as f(n) = n f sqrt(1 + stiffness n²).
 * @property {number} beating The detuning of a second, longer-ringing string, as a share of the frequency.
 */

/**
 * Adds a dying sinusoid, by the two-term recurrence of a resonator.
 * @param {Float32Array} samples
 * @param {number} frequency_hz
 * @param {number} amplitude
 * @param {number} decay_s
 */
function addPartial(samples, frequency_hz, amplitude, decay_s) {
  const [angle, shrink] = [(2 * Math.PI * frequency_hz) / SAMPLE_RATE_HZ, Math.exp(-1 / (decay_s * SAMPLE_RATE_HZ))];
  const [a, b] = [2 * shrink * Math.cos(angle), shrink * shrink];
  const length = Math.min(samples.length, 7 * decay_s * SAMPLE_RATE_HZ);
  let before = 0;
  let now = amplitude * Math.sin(angle);
  for (let index = 1; index < length; index++) {
    samples[index] += now;
    const next = a * now - b * before;
    before = now;
    now = next;
  }
}

/**
 * Scales the first tenth of a second to a given level, and fades the end.
 * @param {Float32Array<ArrayBuffer>} samples
 * @param {number} rms
 */
function finished(samples, rms) {
  const head = samples.subarray(0, SAMPLE_RATE_HZ / 10);
  const gain = rms / Math.sqrt(head.reduce((sum, value) => sum + value * value, 1e-9) / head.length);
  const fade = samples.length / 4;
  for (let index = 0; index < samples.length; index++) samples[index] *= gain * Math.min(1, (samples.length - index) / fade);
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: SAMPLE_RATE_HZ });
  buffer.copyToChannel(samples, 0);
  return buffer;
}

/**
 * @param {Struck} string
 * @param {number} frequency_hz
 */
export function struckSample({ ring_s, damping, slope, place, stiffness, beating }, frequency_hz) {
  const height = frequency_hz / 261.6;
  const decay_s = ring_s / height ** 0.55;
  const samples = new Float32Array(Math.round(Math.min(6, 0.3 + 4 * decay_s) * SAMPLE_RATE_HZ));
  const stretch = stiffness * Math.min(height, 6);
  for (let n = 1; n <= 20; n++) {
    const partial_hz = n * frequency_hz * Math.sqrt((1 + stretch * n * n) / (1 + stretch));
    if (partial_hz > 0.42 * SAMPLE_RATE_HZ) break;
    const amplitude = Math.sin(Math.PI * n * place) / n ** slope / (1 + (partial_hz / 4000) ** 2);
    const own_s = decay_s / (1 + damping * (n - 1));
    addPartial(samples, partial_hz, amplitude, beating ? own_s / 3 : own_s);
    if (beating) addPartial(samples, partial_hz * (1 + beating), 0.5 * amplitude, 1.3 * own_s);
  }
  // An attack of 2 ms has no click.
  for (let index = 0; index < 64; index++) samples[index] *= index / 64;
  return finished(samples, 0.5);
}

/**
 * @typedef {object} Drum
 * @property {number} [skin_hz] The pitch that the skin falls to.
 * @property {number} [skin_s]
 * @property {number} noise The level of the rattle, beside the skin's.
 * @property {number} noise_s
 * @property {number} bright From 0 to 1: how much of the rattle's low end is taken out.
 * @property {number} rms
 */

/** @param {Drum} drum */
export function drumSample({ skin_hz = 0, skin_s = 0.01, noise, noise_s, bright, rms }) {
  const samples = new Float32Array(Math.round((0.1 + 5 * Math.max(skin_s, noise_s)) * SAMPLE_RATE_HZ));
  let [phase, low] = [0, 0];
  for (let index = 0; index < samples.length; index++) {
    const time_s = index / SAMPLE_RATE_HZ;
    phase += (2 * Math.PI * skin_hz * (1 + 1.2 * Math.exp(-time_s / 0.018))) / SAMPLE_RATE_HZ;
    const white = 2 * Math.random() - 1;
    low += 0.8 * bright * (white - low);
    samples[index] = Math.sin(phase) * Math.exp(-time_s / skin_s) + noise * (white - low) * Math.exp(-time_s / noise_s);
  }
  return finished(samples, rms);
}

/**
 * The echo of a small room.
 * @param {number} rate_hz
 */
export function roomResponse(rate_hz) {
  const buffer = new AudioBuffer({ length: Math.round(1.1 * rate_hz), sampleRate: rate_hz, numberOfChannels: 2 });
  for (const samples of [0, 1].map((channel) => buffer.getChannelData(channel))) {
    let low = 0;
    for (let index = Math.round(0.015 * rate_hz); index < samples.length; index++) {
      low += 0.25 * (2 * Math.random() - 1 - low);
      samples[index] = low * Math.exp((-6 * index) / samples.length);
    }
  }
  return buffer;
}
