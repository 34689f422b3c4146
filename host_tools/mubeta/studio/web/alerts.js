// The edge's alerts, above every page. They sound on the Control page, where nobody may be looking.

import { h } from "./dom.js";
import { connected, state } from "./feed.js";
import { alertBanner } from "./shared/alerts.js";
import { allowSound } from "./shared/sound.js";

/** What an edge said before it went out of reach is no longer known to be true. */
const current = () => (connected() && state.link?.reachable && state.link.alerts) || [];

const onControl = () => Boolean(document.querySelector(".control"));

export function alerts() {
  addEventListener("click", allowSound);
  return h(".alerts", { "aria-live": "assertive" }, alertBanner(current, onControl));
}
