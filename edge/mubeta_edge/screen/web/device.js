// What the page asks of the device: sound, the full screen, and to stay awake.

import { h } from "./shared/dom.js";
import { allowSound } from "./shared/sound.js";

let film;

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

/** Ask now, at each touch, and on coming back into view. */
export function claimDevice() {
  const ask = () => (allowSound(), stayAwake());
  addEventListener("click", () => {
    ask();
    document.documentElement.requestFullscreen?.().catch(() => {});
  });
  document.addEventListener("visibilitychange", ask);
  ask();
}
