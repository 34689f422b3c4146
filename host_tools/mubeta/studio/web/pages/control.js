// The menu, the chair and the flat.

import { todo } from "../advice.js";
import { canvas, h, live } from "../dom.js";
import { drawFlat } from "../draw/flat.js";
import { edgeScores, verdict } from "../draw/gauge.js";
import { connected, fresh, now_s, order, state } from "../feed.js";
import { button, card, choice, empty, icon, next, sentence } from "../parts.js";
import { menuLookOf } from "../shared/commands.js";
import { drawMenu } from "../shared/menu.js";
import { noticeOf, plainly, title } from "../shared/words.js";
import { deployed } from "./practise.js";

const MODES = [
  ["both", "Both"],
  ["assisted", "Assisted"],
  ["free", "Free"],
];

const WAYS = [
  ["guided", "Guided"],
  ["binary", "Halves"],
  ["scan", "Scan"],
];

let riding = false;
let lastWay;

const reachable = () => connected() && Boolean(state.link?.reachable);
const hasOutputs = () => Array.isArray(state.link?.refusals);

const edge = {
  menu: () => (hasOutputs() ? state.menu : null),
  actions: () => state.actions?.actions,
  commands: deployed,
  scores: edgeScores,
  now_s,
};

const lamp = () =>
  live(
    ".lamp",
    () => state.link?.lamp_on ?? null,
    (on) => on !== null && h(on ? ".on" : "", icon("lamp"), `The lamp is ${on ? "on" : "off"}`),
  );

/** What a carer can do for a wearer who is locked out, asleep or tired of the prompts. */
function helping(told) {
  const [locked, mode] = told || [];
  return [
    locked && button("", null, "Unlock", () => order("unlock")),
    mode === "asleep" && button("", null, "Wake", () => order("wake")),
    mode === "guided" && button("", null, "Sleep", () => order("sleep")),
  ];
}

function way() {
  if (state.actions?.guided) return "guided";
  // Locked, paused or driving, the menu does not say how it chooses, so the last way stands.
  if (["binary", "scan"].includes(state.menu?.mode)) lastWay = state.menu.mode;
  return lastWay;
}

const ways = (commands) =>
  commands > 0 &&
  choice(
    "Menu",
    WAYS.filter(([name]) => commands > 1 || name !== "binary"),
    way,
    (name) => order("configure", { guided: name === "guided", scan: name === "scan" }),
  );

const menu = () =>
  card(
    ".menu",
    [
      live(
        "span",
        () => title(edge.menu()),
        (words) => words,
      ),
      live(
        "small",
        () => deployed() && verdict(edgeScores()),
        (words) => words,
      ),
    ],
    live(
      ".board.timely",
      () => Boolean(deployed()),
      (running) =>
        running
          ? drawMenu(edge)
          : empty("spark", "No model is in use yet.", next("train", "Choose a model")),
    ),
    live("p.last", noticeOf(edge), (words) => [{ role: "status" }, words]),
    todo(),
    h(
      ".row.foot",
      lamp(),
      live(".row", () => reachable() && [state.link.locked, state.menu?.mode], helping),
      live("", () => hasOutputs() && deployed()?.length, ways),
    ),
  );

function gate(told) {
  if (!told)
    return [
      h(".gate.bad", h("strong", "Out of reach"), h("small", "Use the physical stop switch.")),
    ];
  const { armed, paused, latched, hazard } = told;
  const show = (level, what, why) => h(`.gate.${level}`, h("strong", what), h("small", why));
  // Each button takes the last one's place, so a double click must not reach the second.
  const ask = (style, words, action, off) =>
    button(style, null, words, ({ detail }) => (detail < 2 || armed) && order(action), off);
  if (latched)
    return [show("bad", "Stopped", "Release it when all is safe."), ask("", "Release", "release")];
  if (armed)
    return [
      show("poor", "Armed", paused ? "Waiting for a clean signal." : "The chair obeys the wearer."),
      ask("", "Disarm", "disarm"),
    ];
  return [
    show(
      "plain",
      "Not armed",
      hazard ? `${sentence(plainly(hazard))}.` : "It is ready to be armed.",
    ),
    ask(".primary", "Arm the chair", "arm", Boolean(hazard)),
  ];
}

function scene() {
  const { goal, route = [], choices = {}, mode } = state.menu ?? {};
  const looks = Object.entries(choices).flatMap(([command, { points }]) =>
    points.map((name) => [
      name,
      mode === "scan" ? "accent" : menuLookOf(command, deployed() ?? []),
    ]),
  );
  const known = fresh(state.chair)?.pose;
  // In steps of two pixels or so: drawing the flat is the dearest thing on the page.
  const pose =
    known &&
    Object.fromEntries(Object.entries(known).map(([k, v]) => [k, Math.round(v * 25) / 25]));
  return { pose, route, riding, looks: [...looks, [goal, "accent"]], since: state.plan.heard_s };
}

const flat = () => [
  h(
    ".plot",
    canvas("The flat, with the chair and the places it can go", scene, (pen, width, height, view) =>
      drawFlat(pen, width, height, state.plan, view),
    ),
  ),
  h(
    ".row.over",
    choice(
      "Driving",
      MODES,
      () => state.link?.gate?.mode,
      (mode) => order("configure", { mode }),
    ),
    choice(
      "View",
      [
        [false, "Above"],
        [true, "Behind"],
      ],
      () => riding,
      (on) => (riding = on),
    ),
  ),
];

const chair = () =>
  card(
    ".chair",
    null,
    live(".row.arming", () => reachable() && state.link.gate, gate),
    live(
      ".flat.timely",
      () => Boolean(state.plan),
      (planned) =>
        planned ? flat() : empty("home", "There is no floor plan, so the chair is driven freely."),
    ),
  );

export function control() {
  let driven = false;
  return [
    h("h1.unseen", "Control"),
    live(
      ".control",
      () => (driven ||= Boolean(state.link?.gate)),
      (withChair) => [menu(), withChair && chair()],
    ),
  ];
}
