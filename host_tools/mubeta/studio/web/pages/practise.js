// Feedback, the games, and progress over days.

import { h, live, watch } from "../dom.js";
import { edgeScores, gauges, verdict } from "../draw/gauge.js";
import { progress } from "../draw/progress.js";
import { isLive, now_s, order, state } from "../feed.js";
import { button, card, empty, heading, icon, next } from "../parts.js";

export const deployed = () => state.link?.model?.classes.slice(1) ?? null;

const LEFT_ALONE_S = 900;

let touched_s;
for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, () => (touched_s = now_s()));

/** While this page is in view, commands switch nothing. Left alone, it gives the wearer back
 * their devices, and makes way for Control. */
function hushing() {
  touched_s = now_s();
  const element = h("p.hint", "While this page is open, commands switch nothing.");
  const beat = () => {
    if (now_s() - touched_s > LEFT_ALONE_S) location.hash = "control";
    else order("practising");
  };
  return watch(element, () => Math.floor(now_s()), beat);
}

const starter = (name, words, possible = () => true) =>
  live(
    ".row",
    () => isLive() && Boolean(possible()),
    (ready) => button("", "play", words, () => order("start", { name }), !ready),
  );

const game = (name, title, words) =>
  card(
    ".game",
    null,
    h(`span.avatar.${name}`, icon(name)),
    h("", h("h2", title), h("p", words)),
    starter(name, `Play ${name}`),
  );

const results = () => [
  state.wearer?.scores ?? [],
  state.shelves?.models.filter(({ hit }) => typeof hit === "number") ?? [],
];

export const practise = () => [
  heading(
    "Practise",
    "A little every day does more than a long sitting.",
    next("control", "Control"),
  ),
  h(
    ".columns",
    card(
      ".spread",
      [
        "How near each command is",
        live(
          "small",
          () => deployed() && verdict(edgeScores()),
          (words) => words,
        ),
      ],
      live(".timely", deployed, (commands) =>
        commands
          ? gauges(commands, edgeScores)
          : empty("spark", "No model is in use yet.", next("train", "Train")),
      ),
      h(".row", starter("free", "Full screen", deployed), hushing()),
    ),
    h(
      ".stack",
      game("ball", "Ball", "Roll it to the goal with either hand. It learns you as you play."),
      game("craft", "Craft", "Lift it by moving the feet, then stopping. Needs no calibration."),
    ),
  ),
  card(
    "",
    ["Progress", h("small", "the share of tries that worked")],
    live(".progress", results, ([scores, models]) =>
      scores.length + models.length
        ? progress(scores, models)
        : h("p.hint", "Scores show here after the first game."),
    ),
  ),
];
