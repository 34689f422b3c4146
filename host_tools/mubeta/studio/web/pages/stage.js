// What the wearer looks at during a calibration or a game.

import { beep } from "../access.js";
import { h, live, watch } from "../dom.js";
import { commandsOf, edgeScores, gauge, gauges, verdict } from "../draw/gauge.js";
import { isLive, now_s, order, state } from "../feed.js";
import { button, icon, limb, minutes } from "../parts.js";
import { picture as sign } from "../shared/pictures.js";
import { deployed } from "./practise.js";

const STEPS = {
  settle: ["idle", "Settle in", "Sit comfortably. Let the jaw and shoulders go."],
  ready: ["cross", "", ""],
  rest: ["idle", "Rest", "Blink and swallow now, if you need to."],
  baseline: ["cross", "Keep still", "Rest your eyes on the cross for twenty seconds."],
  stop: ["pause", "Stop", "Let the feet go quite still."],
  talk: ["talk", "Talk", "Tell someone about your day, or listen to theirs."],
  look: ["look", "Look about", "Find five blue things in the room."],
  read: [
    "read",
    "Read",
    "The tide goes out twice a day, and each time it leaves the shore a little changed. Pools fill with small, patient creatures that wait for the water to return. A crab walks sideways under a ledge, and gulls follow the edge of the sea.",
  ],
};

const session = () => state.session;
const step = () => session().step;
const ownScores = () => (isLive() && !session().paused ? session().scores : null);

function prompt({ kind, name }) {
  if (kind === "cue") {
    const look = name === "jaw" ? name : session().roles[name];
    const words =
      session().kind === "craft"
        ? "Move them, or imagine it."
        : "Attempt it, or imagine how it feels.";
    const advice = name === "jaw" ? "Clench firmly, then let go." : words;
    return [{ class: `prompt cue ${look}` }, sign(look), h("h1", limb(name)), h("p", advice)];
  }
  const [picture, title, words] = STEPS[kind];
  return [{ class: `prompt ${kind}-step` }, icon(picture), h("h1", title), h("p", words)];
}

/** Sets CSS variables, which move the game's pieces. */
const moved = (element, select) =>
  watch(element, select, (values) =>
    Object.entries(values).forEach(([k, v]) => element.style.setProperty(`--${k}`, v)),
  );

const ball = () =>
  moved(
    h(
      ".pitch",
      ["left", "right"].map((side) =>
        live(
          `.goal.${side}`,
          () => session().target === side,
          (on) => h(on ? ".wanted" : "", icon(side)),
        ),
      ),
      h(".track", h(".ball")),
    ),
    () => ({ position: session().position, lean: session().lean }),
  );

const craft = () =>
  h(
    ".sky",
    moved(h(".lane", h(".saucer", icon("craft"))), () => ({ height: session().height })),
    gauge("feet", "feet", ownScores),
  );

const SCENES = {
  calibrate: () =>
    live(
      ".early",
      () => commandsOf(session().scores),
      (names) => names.length > 0 && gauges(names, ownScores),
    ),
  ball,
  craft,
  free: () => [
    live(".free.timely", deployed, (commands) => commands && gauges(commands, edgeScores)),
    live(
      "p.verdict",
      () => verdict(edgeScores()),
      (words) => words,
    ),
  ],
};

function tally() {
  const { kind, cues, all_cues, left_s, learning, goals, hits, trials, strays, bits_per_min } =
    session();
  const parts = {
    calibrate: [all_cues > 0 && `Cue ${cues} of ${all_cues}`],
    ball: learning
      ? ["Learning you first"]
      : [
          `Goals ${goals}`,
          `Correct ${hits} of ${trials}`,
          `${bits_per_min?.toFixed(1)} bits a minute`,
        ],
    craft: [`Lifts ${hits} of ${trials}`, `Strays ${strays}`],
    free: ["Commands switch nothing"],
  }[kind];
  return [...parts, `${minutes(Math.max(left_s, 0))} left`].filter(Boolean).join("  ·  ");
}

/** Tell the studio when the step reached the screen: just after the frame that holds it. */
function report([serial, paused]) {
  if (paused) return;
  beep(step().kind === "cue" ? session().roles[step().name] : step().kind);
  setTimeout(() => order("drawn", { serial, time_s: now_s() }));
}

const paused = (why) => [
  { class: "prompt" },
  icon("pause"),
  h("h1", "Paused"),
  h("p", why, h("br"), "Nothing recorded is lost."),
];

export function stage(kind) {
  const bar = h("progress", { "aria-label": "Progress", max: 100 });
  const element = h(
    `section.stage.${kind}-stage`,
    watch(
      bar,
      () => Math.round(100 - (100 * session().left_s) / session().all_s),
      (done) => (bar.value = done),
    ),
    h(
      ".scene",
      live(
        "",
        () => [session().paused, step()],
        ([why, shown]) => [
          { "aria-live": "assertive" },
          why ? paused(why) : shown.kind === "free" ? { class: "prompt" } : prompt(shown),
        ],
      ),
      SCENES[kind](),
    ),
    h(
      "footer",
      live("span.tally", tally, (words) => words),
      live(
        "span.fault",
        () => isLive() && state.contact?.advice[0]?.what,
        (what) => what && h("span.pill.poor", what),
      ),
      live(
        ".row",
        () => [Boolean(session().paused), isLive()],
        ([still, ready]) => [
          still
            ? button(".primary", "play", "Resume", () => order("resume"), !ready)
            : button("", "pause", "Pause", () => order("pause")),
          button("", null, "Finish", () => order("finish")),
        ],
      ),
    ),
  );
  return watch(element, () => [session().serial, session().paused], report);
}

document.addEventListener("visibilitychange", () => document.hidden && session() && order("pause"));
