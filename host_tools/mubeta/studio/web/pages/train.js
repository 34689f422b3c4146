// Training a model, reading it, and deploying it.

import { h, live } from "../dom.js";
import { connected, order, state } from "../feed.js";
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
  none: "Not working yet",
  practice: "Good for practice",
  home: "Good for the home",
  drive: "Good for driving",
};

const BUDGETS = {
  home: "A budget of 1 false command a minute.",
  drive: "A budget of 0.2 false commands a minute. More tries will be missed.",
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
        ? all.map(({ file, when, grade, id, classes, problem }) =>
            toggle(
              ".pick",
              file === shown,
              () => order("show", { name: file }),
              h(
                "",
                h("strong", moment(when)),
                h("small", problem ?? GRADES[grade]),
                h("small", classes?.join(", ")),
              ),
              id && id === running && h("span.pill.good", "Running"),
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
        ? [h("span.pill.good", "Running"), next("practise", "Practise")]
        : button(".primary.large", "send", "Deploy", () => order("deploy", { name: file }), !ready),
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
    h(".heading", h("", h("h2.grade", GRADES[model.grade]), h("p", model.meaning)), deploy(model)),
    h(
      ".row",
      model.classes.map((name) => tag(name, model.classes)),
    ),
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
    model.hit !== null &&
      h(
        ".figures",
        figure(percent(model.hit), "of tries work"),
        model.false_per_min !== null &&
          figure(model.false_per_min.toFixed(1), "false commands a minute"),
        model.latency_s !== null && figure(`${model.latency_s.toFixed(1)} s`, "to give a command"),
      ),
    h(
      ".columns",
      bullets("What to expect", model.expect),
      bullets("What to try next", model.next_steps),
    ),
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
  if (model?.file) return [grade(model), brain(model), rules(model)];
  const words = model
    ? "Reading the model…"
    : "Tick the runs to learn from, and press Train a model.";
  return card(".grow", null, empty("spark", words));
}

export const train = () => [
  heading("Train", "The grade comes from cues that the model never learnt from."),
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
