// The frame around every page: the steps, the link, notices and the stop.

import { flip, held, isOn, steerable, steering } from "./access.js";
import { alerts } from "./alerts.js";
import { h, live, redraw, watch } from "./dom.js";
import { connected, isLive, now_s, order, state, stopPending } from "./feed.js";
import { calibrate } from "./pages/calibrate.js";
import { control } from "./pages/control.js";
import { devices } from "./pages/devices.js";
import { fit } from "./pages/fit.js";
import { log } from "./pages/log.js";
import { practise } from "./pages/practise.js";
import { speed } from "./pages/speed.js";
import { stage } from "./pages/stage.js";
import { train } from "./pages/train.js";
import { wearers } from "./pages/wearers.js";
import { button, icon, limb, note, sentence, toggle } from "./parts.js";

const PAGES = new Map([
  ["wearer", { title: "Wearer", picture: "wearer", build: wearers }],
  ["signal", { title: "Signal", picture: "wave", build: fit }],
  ["calibrate", { title: "Calibrate", picture: "target", build: calibrate, personal: true }],
  ["train", { title: "Train", picture: "spark", build: train, personal: true }],
  ["practise", { title: "Practise", picture: "play", build: practise, personal: true }],
  ["devices", { title: "Devices", picture: "plug", build: devices }],
  ["control", { title: "Control", picture: "home", build: control }],
  ["speed", { title: "Speed", picture: "watch", build: speed }],
  ["log", { title: "Log", picture: "list", build: log }],
]);
const NOTICE_S = { good: 6, bad: 20 };

let dismissed_s = 0;

function route() {
  const asked = location.hash.slice(1);
  if (!PAGES.has(asked)) return steerable() ? "control" : "wearer";
  return PAGES.get(asked).personal && !state.wearer ? "wearer" : asked;
}

function trouble() {
  if (!connected()) return "The studio is not answering. If it was closed, start it again.";
  return !isLive() && (state.link?.trouble ?? "Waiting for the signal.");
}

function notice() {
  const { text, good, at_s } = state.notice ?? {};
  const current = at_s > dismissed_s && now_s() - at_s < NOTICE_S[good ? "good" : "bad"];
  return current && state.notice && { text, good, at_s };
}

const steps = () =>
  live("nav", route, (current) => [
    { "aria-label": "Steps" },
    [...PAGES].map(([name, { title, picture }]) =>
      h("a", { href: `#${name}`, "aria-current": name === current }, icon(picture), title),
    ),
  ]);

const settings = () =>
  live(
    ".settings",
    () => [isOn("sound"), isOn("scan")],
    ([sound, scan]) => [
      toggle("", sound, () => flip("sound"), icon("sound"), "Sound cues"),
      toggle("", scan, () => flip("scan"), icon("scan"), "One switch"),
    ],
  );

const status = () =>
  live(
    ".status",
    () => {
      const { device, simulated, alerts, gate } = state.link ?? {};
      const chair = isLive() && ((gate?.latched && "stopped") || (gate?.armed && "armed"));
      const level = !isLive() ? "bad" : alerts?.length ? "poor" : "good";
      return [state.wearer?.name, level, device, simulated, chair];
    },
    ([name, level, device, simulated, chair]) => [
      h("strong.who", name ?? "No wearer yet"),
      h(`span.pill.${level}`, level === "bad" ? "Not live" : `Live · ${device}`),
      simulated && h("span.pill.plain", "Simulated"),
      chair && h(`span.pill.${chair === "armed" ? "poor" : "bad"}`, `Chair ${chair}`),
    ],
  );

const arrowKeys = () =>
  live(".keys", steerable, (shown) => [
    shown && h("span", "Hold to imagine"),
    shown &&
      ["left", "feet", "right"].map((name) => {
        const key = h(`kbd.${name}`, { title: limb(name), ...steering(name) }, icon(name));
        return watch(
          key,
          () => held === name,
          (down) => key.classList.toggle("down", down),
        );
      }),
  ]);

/** With a chair, STOP is for the chair alone, so pausing everything has its own button. */
const pauser = () =>
  live(
    ".row.pauser",
    () => Boolean(state.link?.gate) && !state.link.paused,
    (shown) => shown && button("", "pause", "Pause all", () => order("pause_all")),
  );

const pausedBar = () =>
  live(
    ".paused",
    () => Boolean(connected() && state.link?.reachable && state.link.paused),
    (paused) => [
      { role: "status" },
      paused && [
        note("poor", "Everything is paused", "The wearer can switch nothing, and cannot call."),
        button(".primary", "play", "Resume all", () => order("resume_all")),
      ],
    ],
  );

const alarms = () =>
  live(
    ".alarms",
    () => [stopPending(), trouble(), connected() && state.link?.edges],
    ([stopping, words, edges]) => [
      { role: "alert" },
      stopping && note("bad", "The stop is not confirmed yet.", "Switch off by hand if need be."),
      words && note("bad", words),
      edges?.length > 1 &&
        h(
          ".row",
          edges.map((name) => button("", null, name, () => order("edge", { name }))),
        ),
    ],
  );

const notices = () =>
  live(".notices", notice, (shown) => [
    { role: "status" },
    shown &&
      h(
        ".toast",
        note(shown.good ? "good" : "poor", sentence(shown.text)),
        button(".quiet", null, "Close", () => ((dismissed_s = shown.at_s), redraw())),
      ),
  ]);

function page() {
  const main = live(
    "main",
    () => state.link && [state.session?.kind, route(), state.wearer?.key],
    (where) => {
      main.scrollTop = 0;
      return where && (where[0] ? stage(where[0]) : PAGES.get(where[1]).build());
    },
  );
  return main;
}

document.body.append(
  h("aside", h(".brand", icon("wave"), h("span", "mubeta")), steps(), settings()),
  h(
    "header",
    status(),
    arrowKeys(),
    pauser(),
    h(
      "button.stop",
      { type: "button", onclick: () => order("stop"), "aria-keyshortcuts": "Space" },
      icon("stop"),
      "STOP",
      h("kbd", { "aria-hidden": true }, "space"),
    ),
  ),
  h(".bars", alarms(), pausedBar()),
  alerts(),
  page(),
  notices(),
);
watch(
  document.body,
  () => ({ stale: !isLive(), staged: Boolean(state.session) }),
  (flags) => Object.entries(flags).forEach((flag) => document.body.classList.toggle(...flag)),
);
addEventListener("hashchange", () => (order("refresh"), redraw()));
