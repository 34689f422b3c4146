// Keys, scanning for a single switch, and sound cues.

import { order, state } from "./feed.js";

const SCAN_MS = 1600;
const ARROWS = { ArrowLeft: "left", ArrowRight: "right", ArrowUp: "feet", ArrowDown: "feet" };
// Pitch in hertz, and the place between the ears.
const TONES = { ready: [520, 0], left: [330, -1], right: [880, 1], feet: [220, 0], stop: [660, 0] };

let audio;
let scanTimer;
export let held = "";

export const isOn = (setting) => localStorage.getItem(setting) === "on";

export function flip(setting) {
  localStorage.setItem(setting, isOn(setting) ? "off" : "on");
  if (setting === "sound") beep("ready");
  restartScan();
}

export function beep(name) {
  if (!isOn("sound") || !TONES[name]) return;
  audio ??= new AudioContext();
  audio.resume();
  const [frequency, pan] = TONES[name];
  const tone = new OscillatorNode(audio, { frequency });
  const level = new GainNode(audio);
  level.gain.setValueAtTime(0.25, audio.currentTime);
  level.gain.exponentialRampToValueAtTime(0.001, audio.currentTime + 0.35);
  tone.connect(level).connect(new StereoPannerNode(audio, { pan })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.35);
}

const typing = () => document.activeElement.matches("input");

/** A switch sends Enter, which presses whatever has the focus. */
function scanOn() {
  if (typing()) return;
  const shown = [...document.querySelectorAll("a, button:enabled, summary")].filter((control) =>
    control.checkVisibility(),
  );
  // The focus would wander under the wearer's eyes during a cue, so it rests on Pause.
  // While the chair may move, it rests on the stop.
  const running = state.session && !state.session.paused;
  const resting =
    (state.link?.gate?.armed && document.querySelector("button.stop")) ||
    (running && document.querySelector(".stage button"));
  (resting || shown[(shown.indexOf(document.activeElement) + 1) % shown.length]).focus();
}

function restartScan() {
  clearInterval(scanTimer);
  document.body.classList.toggle("scanning", isOn("scan"));
  if (isOn("scan")) scanTimer = setInterval(scanOn, SCAN_MS);
}

function imagine(name) {
  if (name !== held) order("imagine", { name: (held = name) });
}

/** Attributes that make an element steer the simulated wearer for as long as it is pressed. */
export const steering = (name) => ({
  onpointerdown: () => imagine(name),
  onpointerup: () => imagine(""),
  onpointerleave: () => held === name && imagine(""),
  oncontextmenu: (event) => event.preventDefault(),
});

export const steerable = () => typeof state.link?.lamp_on === "boolean";

addEventListener("keydown", (event) => {
  if (event.key === " ") {
    // A name may hold a space, but never at the cost of a stop.
    if (typing() && !state.link?.gate?.armed) return;
    event.preventDefault();
    if (!event.repeat) order("stop");
  } else if (event.key === "Enter") {
    if (event.repeat) event.preventDefault(); // a switch that is held presses once
    restartScan();
  } else if (event.key in ARROWS && steerable() && !typing() && !event.altKey) {
    event.preventDefault();
    imagine(ARROWS[event.key]);
  }
});
addEventListener("keyup", (event) => {
  if (event.key === " " && !typing()) event.preventDefault(); // or it would press the focused button
  if (ARROWS[event.key] === held) imagine("");
});
addEventListener("blur", () => imagine(""));
restartScan();
