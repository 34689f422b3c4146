// The device's own part: sound, speech, the full screen, and staying awake.

import { h } from "./shared/dom.js";

const TUNES = { picked: [660, 880], alert: [880, 587, 880, 587] };
const NOTE_S = 0.16;

const audio = new AudioContext();
let film;

/** Most browsers stay silent until the page has been touched. */
export const isSilenced = () => audio.state !== "running";

/** Play a tune, and then say the words. With no voice installed, the tune still plays. */
export function announce(tune, words) {
  if (isSilenced()) return;
  TUNES[tune].forEach((frequency, n) => {
    const start_s = audio.currentTime + n * NOTE_S;
    const [tone, level] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    level.gain.setValueAtTime(0.4, start_s);
    level.gain.exponentialRampToValueAtTime(0.01, start_s + NOTE_S);
    tone.connect(level).connect(audio.destination);
    tone.start(start_s);
    tone.stop(start_s + NOTE_S);
  });
  setTimeout(() => say(words), 1000 * NOTE_S * TUNES[tune].length);
}

function say(words) {
  window.speechSynthesis?.speak(new SpeechSynthesisUtterance(words));
}

/** Over plain HTTP there is no wake lock, but a browser also stays awake while a film plays. */
async function stayAwake() {
  if (document.hidden) return;
  try {
    await navigator.wakeLock.request("screen");
  } catch {
    film ??= document.body.appendChild(blankFilm());
    film.play().catch(() => {});
  }
}

function blankFilm() {
  const canvas = h("canvas", { width: 16, height: 16 });
  const paint = () => canvas.getContext("2d").fillRect(0, 0, 16, 16);
  const video = h("video", { playsinline: true, "aria-hidden": true });
  Object.assign(video, { muted: true, srcObject: canvas.captureStream() });
  paint();
  setInterval(paint, 1000);
  return video;
}

addEventListener("click", () => {
  if (isSilenced()) say(""); // Safari allows speech only once it has begun within a touch
  audio.resume();
  document.documentElement.requestFullscreen?.().catch(() => {});
  stayAwake();
});
document.addEventListener("visibilitychange", () => (audio.resume(), stayAwake()));
stayAwake();
