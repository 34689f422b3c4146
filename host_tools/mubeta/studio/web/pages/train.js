// Training a model, and what to try next.

import { foreign, link, useGuided } from "../advice.js";
import { h, live } from "../dom.js";
import { connected, isLive, order, state } from "../feed.js";
import {
  button,
  card,
  choice,
  empty,
  field,
  heading,
  icon,
  minutes,
  moment,
  toggle,
} from "../parts.js";
import { modelCards, pace } from "./model.js";

const BUDGETS = {
  home: "Up to 1 false command a minute; fewer if that earns a better grade.",
  drive: "Up to 0.2 false commands a minute. More tries will be missed.",
};

export const plan = { goal: "home" };

/** Ticks that the user has changed. Otherwise the latest day's runs are ticked. */
const changed = new Map();

export function runFacts({ file, when, seconds, cues, problem }) {
  if (problem) return h("", h("strong", file), h("small", problem));
  const counts = Object.entries(cues)
    .sort()
    .map(([name, count]) => `${count}\u00a0${name}`);
  return h(
    "",
    h("strong", moment(when)),
    h("small", [minutes(seconds), counts.join(", ") || "no cues"].join(" · ")),
  );
}

function ticked() {
  const usable = state.shelves?.recordings.filter((run) => !run.problem) ?? [];
  const latest = usable[0]?.when.slice(0, 10);
  return usable
    .filter(
      ({ file, when }) => changed.get(`${state.wearer.key}/${file}`) ?? when.startsWith(latest),
    )
    .map(({ file }) => file);
}

const runs = () =>
  live(
    ".picks",
    () => [state.shelves?.recordings, ticked()],
    ([all, names]) => {
      if (!all?.length) return h("p.hint", all ? "There are no runs yet." : "Looking…");
      return all.map((run) => {
        const on = names.includes(run.file);
        const flip = () => changed.set(`${state.wearer.key}/${run.file}`, !on);
        return toggle(".pick", on, flip, h("span.box", icon("good")), runFacts(run));
      });
    },
  );

export const startNow = () =>
  card(
    "",
    "No calibration yet?",
    h("p", "A model learnt from other people is slower, but just as safe."),
    live(
      ".row",
      () => isLive() && !state.model?.loading,
      (ready) => {
        const begin = () => (order("starter", { anyway: foreign() }), (location.hash = "train"));
        return button("", "play", "Start now", begin, !ready);
      },
    ),
  );

const retrain = (words, changes) =>
  live(
    "",
    () => Boolean(state.training) || !ticked().length,
    (busy) => {
      const begin = () => order("train", { names: ticked(), goal: plan.goal, ...changes });
      return button("", null, words, begin, busy);
    },
  );

const record = (words, session) =>
  live("", isLive, (ready) => button("", null, words, () => order("start", session), !ready));

/** The button for each kind of advice. */
const STEPS = new Map([
  ["signal", () => link("signal", "Check the electrodes")],
  ["practise", () => link("practise", "Practise")],
  ["devices", () => link("devices", "Add a device")],
  ["guided", useGuided],
  ["everyday", () => record("Record 5 minutes", { name: "everyday" })],
  ["feet", () => record("Calibrate the feet", { name: "calibrate", names: ["feet"] })],
  ["switch", () => record("Try the switch", { name: "craft" })],
  ["train", () => retrain("Train on the runs", {})],
  ["one-command", () => retrain("Train one command", { as_one: true })],
  ["drive", () => retrain("Train for driving", { goal: "drive" })],
]);

const step = ({ text, do: kind }) =>
  h("", h("span", text), STEPS.get(kind)?.() ?? link("calibrate", "Calibrate"));

const trainButton = () =>
  live(
    ".stack",
    () => [state.training, ticked(), connected()],
    ([training, names, ready]) => [
      button(
        ".primary.large",
        "spark",
        training ? "Training…" : "Train a model",
        () => order("train", { names, goal: plan.goal }),
        Boolean(training) || !names.length || !ready,
      ),
      training &&
        h("progress", {
          max: training.total + 1,
          value: training.done + 0.5,
          "aria-label": "Training",
        }),
    ],
  );

const models = () =>
  live(
    ".picks",
    () => [state.shelves?.models ?? [], state.model?.file, state.link?.model?.id],
    ([all, shown, running]) =>
      all.length
        ? all.map(({ file, when, id, classes, problem, ...facts }) =>
            toggle(
              ".pick",
              file === shown,
              () => order("show", { name: file }),
              h(
                "",
                h("strong", moment(when)),
                h("small", problem ?? pace(facts)),
                h("small", classes?.join(", ")),
              ),
              id && id === running && h("span.pill.good", "In use"),
            ),
          )
        : h("p.hint", "None yet."),
  );

function result(model) {
  if (model?.file) return modelCards(model, step);
  const words = model
    ? "Reading the model…"
    : "Tick the runs to learn from, and press Train a model.";
  return card(".grow", null, empty("spark", words));
}

export const train = () => [
  heading("Train", "The figures come from cues that the model never learnt from."),
  h(
    ".columns.narrow-first",
    h(
      ".stack",
      live(
        ".row",
        () => state.shelves?.models.length === 0,
        (none) => none && startNow(),
      ),
      card(
        "",
        null,
        field("Learn from", runs()),
        field(
          "Meant for",
          choice(
            "Meant for",
            [
              ["home", "The home"],
              ["drive", "Driving"],
            ],
            () => plan.goal,
            (goal) => (plan.goal = goal),
          ),
        ),
        live(
          "p.hint",
          () => plan.goal,
          (goal) => BUDGETS[goal],
        ),
        trainButton(),
      ),
      card("", "Models", models()),
    ),
    live(
      ".stack",
      () => state.model && (state.model.file ?? true),
      () => result(state.model),
    ),
  ),
];
