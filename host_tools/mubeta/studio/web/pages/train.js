// Training a model, reading it, and putting it to use.

import { advise, link, useGuided } from "../advice.js";
import { h, live, redraw } from "../dom.js";
import { connected, isLive, order, state } from "../feed.js";
import {
  button,
  card,
  choice,
  empty,
  field,
  heading,
  icon,
  limb,
  lookOf,
  minutes,
  moment,
  next,
  note,
  percent,
  sentence,
  toggle,
} from "../parts.js";

const GRADES = {
  none: "Guided choice only",
  practice: "Guided choice, and practice",
  home: "Good for the home",
  drive: "Good for driving",
};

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

/** What a carer wants to know first: how long the wearer takes to pick one of four. */
function pace({ pick_s, grade, recipe }) {
  if (pick_s) return pick_s.value ? `About ${duration(pick_s.value)} a pick` : "No pick yet";
  return recipe === "starter" ? "Ready with no calibration" : GRADES[grade];
}

const duration = (seconds) =>
  seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;

function spread({ pick_s, meaning }) {
  if (!pick_s) return meaning;
  const { value, low, high } = pick_s;
  if (!value) return "Following the prompts did not lead to a pick. It is safe, but of no use yet.";
  const range =
    low && (high ? `${duration(low)} to ${duration(high)}` : `${duration(low)} or more`);
  return `To choose one of four things by following the prompts${range ? `; probably ${range}` : ""}.`;
}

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

const deploy = ({ id, file }) =>
  live(
    ".row",
    () => [state.link?.model?.id === id, connected() && state.link?.reachable],
    ([running, ready]) =>
      running
        ? [h("span.pill.good", "In use"), next("devices", "Devices")]
        : button(".primary.large", "send", "Use this model", () => use(file), !ready),
  );

const use = (name, anyway = false) => order("deploy", { name, anyway });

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

const grade = (model) =>
  card(
    "",
    null,
    h(".heading", h("", h("h2.grade", pace(model)), h("p", spread(model))), deploy(model)),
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

function result(model) {
  if (model?.file) return [grade(model), unguided(model), brain(model), rules(model)];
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
