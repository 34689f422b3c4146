// One model: what to expect of it, how it decides, and putting it to use.

import { advise, foreign } from "../advice.js";
import { h, live, redraw } from "../dom.js";
import { connected, order, state } from "../feed.js";
import {
  button,
  card,
  field,
  icon,
  limb,
  lookOf,
  next,
  note,
  percent,
  sentence,
} from "../parts.js";

const GRADES = {
  none: "Guided choice only",
  practice: "Guided choice, and practice",
  home: "Good for the home",
  drive: "Good for driving",
};

/** What a carer wants to know first: how long the wearer takes to pick one of four. */
export function pace({ pick_s, grade, recipe }) {
  if (pick_s) return `${pick_s.value ? "About " : ""}${duration(pick_s.value)} to pick one of four`;
  return recipe === "starter" ? "Ready with no calibration" : GRADES[grade];
}

function duration(seconds) {
  if (!seconds) return "over 10 min";
  return seconds < 180 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

function spread({ pick_s, pick_at_default_s, meaning, recipe, expect }) {
  if (recipe === "starter") return expect.join(" ");
  if (!pick_s) return meaning;
  if (!pick_s.value) return "It is safe, but too slow to be of use yet.";
  const range = `${duration(pick_s.low)} to ${duration(pick_s.high)}`;
  const usual = `At the usual one in ten hours: ${duration(pick_at_default_s)}.`;
  return `Probably ${range}, if one unasked pick an hour is allowed. ${usual}`;
}

const deploy = ({ id, file }) =>
  live(
    ".row",
    () => [state.link?.model?.id === id, connected() && state.link?.reachable],
    ([running, ready]) =>
      running
        ? [h("span.pill.good", "In use"), next("devices", "Devices")]
        : button(".primary.large", "send", "Use this model", () => use(file), !ready),
  );

const use = (name, anyway = foreign()) => order("deploy", { name, anyway });

let settled_s = 0;

/** Why a model was not put to use at once. */
const doubt = ({ file }) =>
  live(
    ".advice",
    () => state.doubt?.file === file && state.doubt.at_s > settled_s && state.doubt,
    (told) => {
      if (!told) return null;
      const keep = button(
        "",
        null,
        "Keep the one in use",
        () => ((settled_s = told.at_s), redraw()),
      );
      const guided = () => (order("configure", { guided: true }), use(file, true));
      const [what, onwards] = told.refused
        ? ["It would lock the wearer out", button("", null, "Use it with guided choice", guided)]
        : ["The model in use is better", button("", null, "Use it anyway", () => use(file, true))];
      return [{ role: "alert" }, advise(what, `${sentence(told.why)}.`, keep, onwards)];
    },
  );

const tag = (name, classes) =>
  h(`span.chip.${lookOf(name, classes)}`, icon(lookOf(name, classes)), limb(name));

const figure = (value, words) => h(".figure", h("strong", value), h("small", words));

const bullets = (title, lines) =>
  lines.length > 0 &&
  field(
    title,
    h(
      "ul",
      lines.map((line) => h("li", line)),
    ),
  );

const grade = (model, step) =>
  card(
    "",
    null,
    h(
      ".heading",
      h("", h("h2.grade", sentence(pace(model))), h("p", spread(model))),
      deploy(model),
    ),
    doubt(model),
    h(
      ".row",
      model.classes.map((name) => tag(name, model.classes)),
    ),
    model.next_steps.length > 0 &&
      field("What to try next", h(".steps", model.next_steps.map(step))),
  );

const unguided = (model) =>
  card(
    "",
    ["Without prompts", h("small", "halves, scan and driving need a grade")],
    h(
      "ol.ladder",
      Object.keys(GRADES).map((name, n, all) =>
        h(
          n <= all.indexOf(model.grade) ? "li.reached" : "li",
          { "aria-current": name === model.grade },
          sentence(name),
        ),
      ),
    ),
    model.pick_s && h("p", model.meaning),
    model.hit !== null &&
      h(
        ".figures",
        figure(percent(model.hit), "of tries work"),
        model.false_per_min !== null &&
          figure(model.false_per_min.toFixed(1), "false commands a minute"),
        model.latency_s !== null && figure(`${model.latency_s.toFixed(1)} s`, "to give a command"),
      ),
    bullets("What to expect", model.expect),
  );

const brain = ({ maps }) =>
  card(
    "",
    ["Where it listens", h("small", "the head from above, and the rhythm")],
    h(
      ".maps",
      maps.map(({ name, changes, picture }) =>
        h(
          "figure",
          h("img", { src: picture, alt: `A map of ${name}` }),
          h("figcaption", h("strong", name), h("small", changes)),
        ),
      ),
    ),
  );

function rules({ classes, signs, rules, notes }) {
  return card(
    "",
    "Its rules",
    h(
      "ul.rules",
      rules.map(({ when, then }, n) => {
        const first = rules.findIndex((rule) => rule.then === then) === n;
        const told = first && Object.hasOwn(signs, then) && `Mostly, ${signs[then].join("; ")}.`;
        return h(
          "li",
          tag(then, classes),
          h("", told, h(told ? "small" : "", `If ${when.join(" and ") || "anything"}.`)),
        );
      }),
    ),
    notes.map((words) => note("poor", "Note", words)),
  );
}

/** `step` draws one piece of advice. */
export const modelCards = (model, step) => [
  grade(model, step),
  model.recipe !== "starter" && unguided(model),
  brain(model),
  rules(model),
];
