// What stands between the wearer and their devices, each with the button that mends it.

import { h, live } from "./dom.js";
import { connected, order, state } from "./feed.js";
import { button, note, sentence } from "./parts.js";

export const link = (page, words) => h("a.button", { href: `#${page}` }, words);

/** A note with its buttons beside it. */
export const advise = (what, why, ...controls) =>
  h(".todo", note("poor", what, why), h(".row", controls));

export const useGuided = () =>
  button("", null, "Use guided choice", () => order("configure", { guided: true }));

const another = () => link("train", "Choose another model");

/** The hub words its refusals for someone who can edit its configuration. */
const REFUSALS = [
  [
    /^drive needs a model/,
    () =>
      advise(
        "This model is not reliable enough to drive",
        "Record everyday life, then train a model meant for driving.",
        link("calibrate", "Record more"),
      ),
  ],
  [
    /needs a model of grade/,
    (guided) =>
      advise(
        "This model is not reliable enough to switch things directly",
        guided
          ? "The guided menu still works."
          : "Guided choice is slower, and safe with any model.",
        guided ? another() : useGuided(),
      ),
  ],
  [
    /names the command '(.*)'/,
    (_, name) =>
      advise(
        `This model does not know “${name}”`,
        "The lock or one of the actions needs that movement.",
        another(),
      ),
  ],
  [
    /no command is left/,
    () =>
      advise(
        "No movement is left to choose with",
        "Each one works a device directly.",
        link("calibrate", "Add a movement"),
      ),
  ],
  [
    /plan/,
    () =>
      advise(
        "The chair cannot follow the floor plan",
        "Whoever installed it must check the plan. Things at home still work.",
        link("log", "See the log"),
      ),
  ],
];

function explained(refusal, guided) {
  const [pattern, words] = REFUSALS.find(([known]) => known.test(refusal)) ?? [];
  if (words) return words(guided, refusal.match(pattern)[1]);
  return advise(sentence(refusal.split(";")[0]), null, link("log", "See the log"));
}

/** Whether the model in use is somebody else's. */
export function foreign() {
  const running = state.link?.model;
  return Boolean(running && state.shelves?.models.every(({ id }) => id !== running.id));
}

function obstacles() {
  if (!(connected() && state.link?.reachable)) return null;
  const { refusals, gate } = state.link;
  const empty = !gate && (state.actions ? !state.actions.actions?.length : !refusals);
  return [foreign() && state.wearer.name, empty, refusals ?? [], state.actions?.guided];
}

export const todo = () =>
  live(".advice", obstacles, (found) => {
    const [name, empty, refusals = [], guided] = found ?? [];
    const notes = refusals.map((refusal) => explained(refusal, guided));
    return [
      name && advise(`The model in use is not ${name}'s`, null, link("train", "Choose a model")),
      empty && advise("There is nothing to choose yet", null, link("devices", "Add a device")),
      [...new Map(notes.map((one) => [one.textContent, one])).values()],
    ];
  });
