// Feedback, the games, and progress over days.

import { h, live } from "../dom.js";
import { edgeScores, gauges, verdict } from "../draw/gauge.js";
import { progress } from "../draw/progress.js";
import { isLive, order, state } from "../feed.js";
import { button, card, empty, heading, icon, next } from "../parts.js";

export const deployed = () => state.link?.model?.classes.slice(1) ?? null;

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
          : empty("spark", "Train and deploy a model to see it here."),
      ),
      h(
        ".row",
        starter("free", "Practise safely", deployed),
        h("p.hint", "Meanwhile, commands switch nothing."),
      ),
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
