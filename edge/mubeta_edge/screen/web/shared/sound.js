// Tunes and speech.

const TUNES = { picked: [660, 880], alert: [880, 587, 880, 587] };
const NOTE_S = 0.16;

let audio;

/** Most browsers stay silent until the page has been touched. */
export const isSilenced = () => audio?.state !== "running";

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

/** Call this within a touch. It works before one only where the browser is set to allow it. */
export function allowSound() {
  if (!isSilenced()) return;
  say(""); // Safari allows speech only once it has begun within a touch
  (audio ??= new AudioContext()).resume();
}
