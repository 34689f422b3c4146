// The wearer's screen. It shows and it stops, and does nothing else.

import { claimDevice } from "./device.js";
import { fresh, isLive, link, listen, lost_s, now_s, state, stop } from "./feed.js";
import { alertBanner } from "./shared/alerts.js";
import { sentence } from "./shared/commands.js";
import { h, live, redraw, watch } from "./shared/dom.js";
import { drawMenu, message } from "./shared/menu.js";
import { picture } from "./shared/pictures.js";
import { announce, isSilenced } from "./shared/sound.js";
import { actionOf, noticeOf, title } from "./shared/words.js";

const LOST_S = 2;
const SECOND_TAP_MS = 4000;
const LOST = {
  kind: "network",
  text: "This screen has lost its link",
  advice: "Check the hub's power and the Wi-Fi. It reconnects by itself.",
};
const UNCONFIRMED = {
  kind: "stop",
  text: "The stop is not confirmed",
  advice: "Use the physical stop switch.",
};

const edge = {
  menu: () => state.menu,
  actions: () => state.actions?.actions,
  commands: () => state.status?.model?.classes.slice(1) ?? null,
  scores: () => fresh(state.scores, 0.7),
  now_s,
};

let heard = {};
let pressed_ms = -Infinity;

function alerts() {
  if (link.refused) return [];
  const unconfirmed = link.stopping && performance.now() - pressed_ms > 1000;
  const current = lost_s() > LOST_S ? [LOST] : (state.status?.alerts ?? []);
  return unconfirmed ? [UNCONFIRMED, ...current] : current;
}

const notice = noticeOf(edge);

/** Speak each pick and phrase once. One from before the page looked, or long ago, is not said. */
listen(() => {
  const { menu, status, actions } = state;
  const now = {
    boot: status?.boot,
    picks: menu?.picks,
    phrases: actions && (actions.said?.n ?? 0),
  };
  const rose = (count, part) =>
    now.boot === heard.boot && now[count] > heard[count] && fresh(part, 5);
  if (rose("phrases", actions)) announce("picked", actions.said.text);
  if (rose("picks", menu) && menu.notice && !actionOf(edge, menu.notice)?.say)
    announce("picked", sentence(menu.notice));
  heard = now;
});

function chair() {
  const gate = isLive() && state.status.gate;
  if (!gate) return null;
  if (gate.latched) return ["bad", "Chair stopped"];
  if (gate.armed) return ["armed", gate.paused ? "Chair waiting" : "Chair ready"];
  return ["", "Chair off"];
}

/** A chair stops at the first touch. A pause takes two, since the wearer cannot undo it. */
function stopButton() {
  const asking = () => performance.now() - pressed_ms < SECOND_TAP_MS;
  const read = () => {
    const { gate, paused } = state.status ?? {};
    return gate ? "STOP" : isLive() && !paused && (asking() ? "Tap again" : "Pause");
  };
  const press = () => {
    if (state.status.gate || asking()) stop();
    pressed_ms = performance.now();
    redraw();
  };
  addEventListener(
    "keydown",
    ({ key, repeat }) => key === " " && !repeat && read() === "STOP" && press(),
  );
  return live(".stopping", read, (words) => {
    const look = words === "STOP" ? "stop" : "pause";
    const attributes = { type: "button", onclick: press, "data-key": "stop" };
    return words && h(`button.${look}`, attributes, picture(look), words);
  });
}

function content(what) {
  if (what === "menu") return drawMenu(edge);
  if (what === "waiting") return message("network", "Connecting…");
  if (what === "refused")
    return message("group", "Choosing is not ready", "A carer can see why in the studio.");
  const how = "In the studio, open Devices, press Pair a screen, and scan the code.";
  return message("code", "This screen is not paired", how);
}

function showing() {
  if (link.refused) return "unpaired";
  if (!isLive()) return "waiting";
  const { mode, items, choices = {} } = state.menu ?? {};
  const bare = !items?.length && !Object.keys(choices).length;
  const plain = ["binary", "scan", "guided"].includes(mode);
  return plain && bare && state.status.refusals?.length ? "refused" : "menu";
}

claimDevice();
document.body.append(
  h(
    "header",
    live(
      "h1",
      () => (isLive() ? title(state.menu) : "mubeta"),
      (words) => words,
    ),
    live(
      "p.said",
      () => isLive() && notice(),
      (words) => [{ role: "status" }, words && h("span", words)],
    ),
    live(
      ".pills",
      () => [isLive() && state.status.simulated, chair()],
      ([simulated, told]) => [
        simulated && h("span", "Simulated"),
        told && h("span", { "data-level": told[0] }, told[1]),
      ],
    ),
    stopButton(),
  ),
  h(
    "",
    { role: "alert" },
    alertBanner(alerts, () => !isSilenced()),
  ),
  live("main", showing, content),
  live(
    "footer",
    () => isSilenced() && !link.refused,
    (silenced) =>
      silenced &&
      h("button", { type: "button" }, picture("sound"), "Tap for sound and full screen"),
  ),
);
watch(
  document.body,
  () => isLive() && state.menu?.mode === "asleep",
  (asleep) => document.body.classList.toggle("asleep", asleep),
);
