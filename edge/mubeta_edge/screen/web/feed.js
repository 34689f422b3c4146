// The link to the edge: its newest parts in `state`, its clock, and the stop.
//
// The page never loads itself again, since a browser would then want another tap to allow sound.

import { redraw } from "./shared/dom.js";

const STALE_S = 1;
const GIVE_UP_S = 3;
const RETRY_MS = 1000;
const DRIFT = 2e-4;

export const state = {};
export const link = { refused: false, stopping: false };

const listeners = [];
const own_s = () => performance.now() / 1000;
let offset_s = 0;
let sent_s = -Infinity;
let current_s = own_s();

/** The time on the edge's clock. The promptest frame tells it best. */
export const now_s = () => own_s() + offset_s;

/** A part that is recent enough to act on, judged by when it was sent and not when it came. */
export const fresh = (part, age_s) => (now_s() - part?.heard_s < age_s ? part : null);

/** The edge renews its status every second, so a hung one is not taken for a live one. */
export const isLive = () => now_s() - sent_s < STALE_S && Boolean(fresh(state.status, 2.5));

/** For how long the page has had nothing current to show. */
export function lost_s() {
  if (isLive()) current_s = own_s();
  return own_s() - current_s;
}

export const listen = (listener) => listeners.push(listener);

const pause = (ms) => new Promise((done) => setTimeout(done, ms));

/** The token in the address, or else the last that worked. Storage may be switched off. */
function token(keep = false) {
  const given = /^#([\w-]+)$/.exec(location.hash)?.[1];
  try {
    if (keep && given) localStorage.setItem("token", given);
    return given ?? localStorage.getItem("token") ?? "";
  } catch {
    return given ?? "";
  }
}

const ask = (path, options) =>
  fetch(path, { headers: { Authorization: `Bearer ${token()}` }, cache: "no-store", ...options });

function forget() {
  for (const name in state) delete state[name];
  sent_s = -Infinity;
}

async function follow(giveUp) {
  let heard_s = own_s();
  const late = () => own_s() - heard_s > GIVE_UP_S || (!first && now_s() - sent_s > GIVE_UP_S);
  let [first, unread] = [true, ""];
  const watchdog = setInterval(() => late() && giveUp.abort(), 250);
  try {
    const response = await ask("feed", { signal: giveUp.signal });
    link.refused = response.status === 403;
    if (!response.ok) return forget();
    token(true);
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece; !(piece = await reader.read()).done;) {
      const frames = (unread + piece.value).split("\n\n");
      unread = frames.pop();
      for (const frame of frames.map((text) => JSON.parse(text.slice("data:".length)))) {
        const seen_s = frame.now_s - own_s();
        offset_s = first ? seen_s : Math.max(seen_s, offset_s - DRIFT * (own_s() - heard_s));
        if (first) forget();
        [first, heard_s, sent_s] = [false, own_s(), frame.now_s];
        Object.assign(state, frame.parts);
        for (const listener of listeners) listener(frame.parts);
      }
      redraw();
    }
  } finally {
    clearInterval(watchdog);
    giveUp.abort();
  }
}

/** Ask again and again, until the edge says that it has obeyed. */
export async function stop() {
  if (link.stopping) return;
  link.stopping = true;
  while (link.stopping) {
    const options = { method: "POST", signal: AbortSignal.timeout(1000 * STALE_S) };
    const response = await ask("stop", options).catch(() => null);
    link.stopping = !(response?.ok || response?.status === 403);
    if (link.stopping) await pause(200);
  }
  redraw();
}

async function keepFollowing() {
  for (;;) {
    await follow(new AbortController()).catch(() => {});
    await pause(RETRY_MS);
  }
}

keepFollowing();
setInterval(redraw, 200);
