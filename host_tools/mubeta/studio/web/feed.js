// The link to the studio: its newest parts in `state`, its clock, and orders back to it.

const SILENT_S = 1;
const GIVE_UP_S = 4;
const STALE_S = 0.7;
const DRIFT = 2e-4;

export const state = {};

const listeners = [];
let socket;
let offset_s = -Infinity;
let heard_s = 0;
let sent_s = -Infinity;
let stopOwed = false;

const own_s = () => performance.now() / 1000;

/** The time on the studio's clock. The promptest frame tells it best. */
export const now_s = () => own_s() + offset_s;

/** Judged by when the last frame was sent, so a backlog does not pass for news. */
export const connected = () => socket.readyState === WebSocket.OPEN && now_s() - sent_s < SILENT_S;

/** A part that the edge keeps renewing, or null once it has stopped. */
export const fresh = (part) =>
  connected() && now_s() - part?.heard_s < STALE_S + (state.link?.burst_s || 0) ? part : null;

export const isLive = () => Boolean(fresh(state.traces)) && state.link?.trouble === null;

export const stopPending = () => stopOwed || Boolean(state.link?.stopping);

/** `listener` gets the parts that changed, and is also called as time passes. */
export const listen = (listener) => listeners.push(listener);

/** Only a stop is kept for later. */
export function order(action, fields = {}) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ do: action, ...fields }));
  if (action === "stop") stopOwed = !connected();
}

function tell(parts) {
  for (const listener of listeners) listener(parts);
}

function connect() {
  const opened = (socket = new WebSocket(`ws://${location.host}/feed`));
  let first = true;
  opened.onmessage = ({ data }) => {
    const frame = JSON.parse(data);
    const seen_s = frame.now_s - own_s();
    offset_s = first ? seen_s : Math.max(seen_s, offset_s - DRIFT * (own_s() - heard_s));
    if (first) for (const name in state) delete state[name];
    [first, heard_s, sent_s] = [false, own_s(), frame.now_s];
    Object.assign(state, frame.parts);
    if (stopOwed && connected()) order("stop");
    // After the computer has slept, the two clocks must be compared afresh.
    if (now_s() - sent_s > GIVE_UP_S) opened.close();
    tell(frame.parts);
  };
  opened.onclose = () => {
    tell({});
    setTimeout(connect, 1000);
  };
}

connect();
setInterval(() => tell({}), 200);
