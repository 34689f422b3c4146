// Choosing what to calibrate, and the runs so far.

import { h, live, redraw } from "../dom.js";
import { isLive, order, state } from "../feed.js";
import {
  ROLES,
  button,
  card,
  choice,
  field,
  heading,
  icon,
  limb,
  minutes,
  next,
  note,
  toggle,
} from "../parts.js";
import { advice } from "./fit.js";
import { plan, runFacts, startNow } from "./train.js";

const TRIAL_S = 10;
const IMAGES = {
  left: "Squeeze a ball",
  right: "Squeeze a ball",
  feet: "Press two pedals",
  jaw: "Muscle, not brain",
};

const form = { names: ["left", "right"], trials: 20, coached: true };

/** A clench has a run to itself, since its muscle would spoil the imagery around it. */
function flip(name) {
  const kept = form.names.filter((other) => ![name, "jaw"].includes(other));
  form.names = form.names.includes(name) ? kept : name === "jaw" ? [name] : [...kept, name];
  redraw();
}

const movements = () =>
  live(
    ".tiles",
    () => [form.names, state.wearer?.classes ?? []],
    ([names, known]) =>
      [...new Set([...ROLES, "jaw", ...known, ...names])].map((name) => {
        const usual = Object.hasOwn(IMAGES, name);
        return toggle(
          `.tile.${usual ? name : "idle"}`,
          names.includes(name),
          () => flip(name),
          h("span.avatar", icon(usual ? name : "spark")),
          h("", h("strong", limb(name)), usual && h("small", IMAGES[name])),
        );
      }),
  );

const muscle = () =>
  live(
    ".advice",
    () => form.names.includes("jaw"),
    (chosen) =>
      chosen &&
      note("poor", "A clench is quick, but it is muscle", "Chewing and talking trigger it too."),
  );

function another() {
  const name = h("input", { maxlength: 32, required: true, "aria-label": "Another movement" });
  const onsubmit = (event) => {
    event.preventDefault();
    flip(name.value.trim().toLowerCase());
    name.value = "";
  };
  return h(
    "details",
    h("summary", "Another movement"),
    h("form.row", { onsubmit }, name, h("button.button", icon("cross"), "Add")),
  );
}

const start = () =>
  live(
    ".row",
    () => [isLive(), form],
    ([ready, { names, trials }]) => {
      const possible = names.length > 0 && names.length <= ROLES.length;
      const begin = () => order("start", { name: "calibrate", ...form, goal: plan.goal });
      return [
        button(".primary.large", "play", "Start calibration", begin, !(ready && possible)),
        h(
          "p.hint",
          possible
            ? `About ${minutes(10 + names.length * trials * TRIAL_S)}. You can pause at any time.`
            : "Choose one to three movements.",
        ),
      ];
    },
  );

const everyday = () =>
  live(".row", isLive, (ready) =>
    button("", "read", "Record 5 minutes", () => order("start", { name: "everyday" }), !ready),
  );

const runs = () =>
  live(
    "ul.list",
    () => state.shelves?.recordings.slice(0, 3) ?? [],
    (newest) =>
      newest.length ? newest.map((run) => h("li", runFacts(run))) : h("li.hint", "None yet."),
  );

export const calibrate = () => [
  heading(
    "Calibrate",
    "When an arrow shows, attempt that movement, or imagine how it feels.",
    live(
      "",
      () => state.shelves?.recordings.length > 0,
      (any) => any && next("train", "Train"),
    ),
  ),
  h(
    ".columns.wide-first",
    card(
      "",
      null,
      field("Movements to imagine", [movements(), muscle(), another()]),
      field(
        "Cues of each",
        choice(
          "Cues of each",
          [
            [10, "Short · 10"],
            [20, "Usual · 20"],
            [40, "Long · 40"],
          ],
          () => form.trials,
          (n) => (form.trials = n),
        ),
      ),
      field(
        "Feedback",
        choice(
          "Feedback",
          [
            [true, "From the tenth cue"],
            [false, "None"],
          ],
          () => form.coached,
          (on) => (form.coached = on),
        ),
      ),
      advice(null, next("signal", "See the electrodes")),
      start(),
    ),
    h(
      ".stack",
      startNow(),
      card(
        "",
        "Everyday life",
        h(
          "p",
          "Reading, talking and looking about, with no cues. It teaches the model what to ignore. Driving needs it.",
        ),
        everyday(),
      ),
      card(".grow", "Latest runs", runs()),
    ),
  ),
];
