// The menu, the chair and the flat.

import { canvas, h, live } from "../dom.js";
import { drawFlat } from "../draw/flat.js";
import { edgeScores, gauge, inPlace, verdict } from "../draw/gauge.js";
import { connected, fresh, order, state } from "../feed.js";
import { button, card, choice, empty, icon, limb, lookOf, next, note, sentence } from "../parts.js";
import { deployed } from "./practise.js";

const MODES = [
  ["both", "Both"],
  ["assisted", "Assisted"],
  ["free", "Free"],
];
const TOP_INTENSITY = 9;

let riding = false;

const reachable = () => connected() && Boolean(state.link?.reachable);
const hasOutputs = () => Array.isArray(state.link?.refusals);
const choiceOf = (command) => new Map(Object.entries(state.menu?.choices ?? {})).get(command);

function title() {
  const { mode, goal, path = [], confirming } = state.menu ?? {};
  if (confirming) return `${path.at(-1)}?`;
  const titles = {
    trip: `On the way to ${goal}`,
    free: "Driving freely",
    locked: "Locked",
    hushed: "Paused for practice",
  };
  return titles[mode] ?? path.at(-1) ?? "Choose";
}

const option = (command, commands) =>
  h(
    `.option.${lookOf(command, commands)}`,
    { "data-command": command },
    gauge(command, lookOf(command, commands), edgeScores),
    h(
      "",
      h("small", limb(command)),
      live(
        "strong",
        () => hasOutputs() && choiceOf(command)?.label,
        (label) => label || h("span.hint", "Nothing"),
      ),
    ),
  );

/** The items of a scan, or the lock's wake sequence. */
const items = () =>
  live(
    "ol.items",
    () => [state.menu?.items, state.menu?.highlight ?? null, state.menu?.mode],
    ([names, highlight, mode]) =>
      highlight !== null &&
      names.map((name, n) =>
        h("li", { "aria-current": n === highlight }, mode === "locked" ? limb(name) : name),
      ),
  );

const speed = () =>
  live(
    ".speed",
    () => state.menu?.mode === "free" && (state.menu.intensity ?? -1),
    (level) =>
      level !== false && [
        h("small", "Speed"),
        h("progress", { max: TOP_INTENSITY + 1, value: level + 1, "aria-label": "Speed" }),
      ],
  );

function warnings() {
  const { model, refusals } = state.link ?? {};
  const foreign = model && state.shelves && !state.shelves.models.some(({ id }) => id === model.id);
  return [
    foreign && `The running model is not one of ${state.wearer.name}'s.`,
    model &&
      !hasOutputs() &&
      "This edge has no actions and no chair. Add them to its configuration.",
    ...(refusals ?? []),
  ].filter(Boolean);
}

const lamp = () =>
  live(
    ".lamp",
    () => state.link?.lamp_on ?? null,
    (on) => on !== null && h(on ? ".on" : "", icon("lamp"), `The lamp is ${on ? "on" : "off"}`),
  );

const menu = () =>
  card(
    ".menu",
    [
      live("span", title, (words) => words),
      live(
        "small",
        () => deployed() && verdict(edgeScores()),
        (words) => words,
      ),
    ],
    items(),
    live(".options.timely", deployed, (commands) =>
      commands
        ? inPlace(commands).map((command) => option(command, commands))
        : empty("spark", "No model is running yet.", next("calibrate", "Calibrate")),
    ),
    speed(),
    live(
      "p.last",
      () => state.menu?.notice,
      (words) => [{ role: "status" }, words && `Last: ${words}`],
    ),
    live(".advice", warnings, (all) => all.map((words) => note("poor", sentence(words)))),
    h(
      ".row.foot",
      lamp(),
      live(
        ".row",
        () => reachable() && state.link.locked,
        (locked) => locked && button("", null, "Unlock", () => order("unlock")),
      ),
      live(
        "",
        () => hasOutputs() && deployed()?.length > 1,
        (free) =>
          free &&
          choice(
            "Menu",
            [
              [false, "Halves"],
              [true, "Scan"],
            ],
            () => state.menu?.mode === "scan",
            (scan) => order("configure", { scan }),
          ),
      ),
    ),
  );

function gate(told) {
  if (!told)
    return [
      h(".gate.bad", h("strong", "Out of reach"), h("small", "Use the physical stop switch.")),
    ];
  const { armed, paused, latched, reason, hazard } = told;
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
    show("plain", "Not armed", `${sentence(hazard ?? reason)}.`),
    ask(".primary", "Arm the chair", "arm", Boolean(hazard)),
  ];
}

function scene() {
  const { goal, route = [], choices = {}, mode } = state.menu ?? {};
  const looks = Object.entries(choices).flatMap(([command, { points }]) =>
    points.map((name) => [name, mode === "scan" ? "accent" : lookOf(command, deployed() ?? [])]),
  );
  const known = fresh(state.chair)?.pose;
  // In steps of two pixels or so: drawing the flat is the dearest thing on the page.
  const pose =
    known &&
    Object.fromEntries(Object.entries(known).map(([k, v]) => [k, Math.round(v * 25) / 25]));
  return { pose, route, riding, looks: [...looks, [goal, "accent"]], since: state.plan.heard_s };
}

const flat = () => [
  canvas("The flat, with the chair and the places it can go", scene, (pen, width, height, view) =>
    drawFlat(pen, width, height, state.plan, view),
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
      ".plot.flat.timely",
      () => Boolean(state.plan),
      (planned) =>
        planned
          ? flat()
          : empty("home", "The edge has no floor plan, so the chair is driven freely."),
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
