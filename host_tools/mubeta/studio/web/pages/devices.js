// The wearer's menu: what is on it, in what order, and the lock.

import { advise, link } from "../advice.js";
import { h, live, redraw } from "../dom.js";
import { state } from "../feed.js";
import { button, card, empty, field, heading, icon, limb, next, toggle } from "../parts.js";
import { PICTURES, picture, pictureFor } from "../shared/pictures.js";
import { actions, change, named, nearby, phrases, ready, submitting } from "./adding.js";
import { tablets } from "./tablets.js";

const STATES = new Map([
  ["on", ["good", "On"]],
  ["open", ["good", "Open"]],
  ["off", ["plain", "Off"]],
  ["closed", ["plain", "Closed"]],
  ["offline", ["bad", "Not reachable"]],
]);

/** The name of the action whose form is open. */
let editing = null;

const edit = (name) => ((editing = name), redraw());

const stateOf = (name) =>
  live(
    ".state",
    () => ready() && STATES.get(actions().find((action) => action.name === name)?.state),
    (told) => told && h(`span.pill.${told[0]}`, told[1]),
  );

function form(action) {
  const wanted = { icon: pictureFor(action.name, "action", action), confirm: action.confirm };
  const name = h("input", { maxlength: 60, required: true, value: action.name });
  const say = action.say && h("input", { maxlength: 200, required: true, value: action.say });
  const save = () => {
    const words = { rename: name.value.trim(), ...(say && { say: say.value.trim() }) };
    change({ do: "change", name: action.name, ...words, ...wanted }, () => edit(null));
  };
  const remove = () => change({ do: "remove", name: action.name }, () => edit(null));
  const pictures = (chosen) =>
    [...PICTURES.keys()].map((key) =>
      toggle("", key === chosen, () => (wanted.icon = key), { "aria-label": key }, picture(key)),
    );
  const careful = (on) =>
    toggle(
      ".pick",
      on,
      () => (wanted.confirm = !on),
      h("span.box", icon("good")),
      h("", h("strong", "Take extra care"), h("small", "Slower to pick, and harder by accident.")),
    );
  return h(
    "form.editor",
    submitting(save),
    h("label", h("h3", "Name"), name),
    say && h("label", h("h3", "What it says"), say),
    field(
      "Picture",
      live(".pictures", () => wanted.icon, pictures),
    ),
    live(".picks", () => wanted.confirm, careful),
    h(
      ".row",
      h("button.button.primary", "Save"),
      button("", null, "Cancel", () => edit(null)),
      button(".remove", null, "Remove", remove),
    ),
  );
}

function about({ name, say, group, command, confirm, fixed }) {
  const facts = [
    say && say !== name && `Says “${say}”`,
    group && `In ${group}`,
    command && `By ${limb(command).toLowerCase()}`,
    confirm && "Extra care",
    fixed && "Fixed by the installer",
  ];
  return facts.filter(Boolean).join(" · ");
}

function row(action, n, all) {
  const { name, fixed } = action;
  const mover = (way, place) =>
    named(
      `Move ${name} ${way}`,
      button(".square", way, null, () => change({ do: "move", name, place }), !all[place - 1]),
    );
  return h(
    "li",
    h(
      ".thing",
      h("span.avatar", picture(pictureFor(name, "action", action))),
      h(".words", h("strong", name), h("small", about(action))),
      stateOf(name),
      h(
        ".row",
        named(
          `Test ${name}`,
          button("", null, "Test", () => change({ do: "test", name })),
        ),
        named(
          `Edit ${name}`,
          button("", null, "Edit", () => edit(editing === name ? null : name), fixed),
        ),
        mover("up", n),
        mover("down", n + 2),
      ),
    ),
    live(
      "",
      () => editing === name,
      (open) => open && form(action),
    ),
  );
}

/** A device's state is drawn apart, so that news of it does not wipe a half-typed name. */
const list = () =>
  live(
    "",
    () => actions().map((action) => ({ ...action, state: null })),
    (all) =>
      all.length
        ? h("ol.things", all.map(row))
        : empty("plug", "Nothing yet. Add a device that was found, or something to say."),
  );

const lock = () =>
  live(
    ".picks",
    () => actions().length > 0 && [state.actions.lock, state.actions.guided],
    (told) => {
      if (!told) return null;
      const [locked, guided] = told;
      const how = guided
        ? "After two idle minutes, the wearer must pick Unlock first."
        : locked
          ? `To unlock: ${locked.wake.map(limb).join(", ")}.`
          : "After two idle minutes, the wearer must give a sequence first.";
      return toggle(
        ".pick",
        Boolean(locked),
        () => change({ do: "lock", on: !locked }),
        { disabled: locked?.fixed },
        h("span.box", icon("good")),
        h(
          "",
          h("strong", "Lock when idle"),
          h("small", locked?.fixed ? "Fixed by the installer." : how),
        ),
      );
    },
  );

const troubles = () =>
  live(
    ".advice",
    () => ready() && [Boolean(state.actions?.problem), !state.link.model && actions().length > 0],
    (found) => [
      found[0] &&
        advise(
          "The list of added devices could not be read",
          "Add them again. The old list is set aside.",
          button("", null, "Start a new list", () => change({ do: "lock", on: false })),
        ),
      found[1] && advise("No model is in use yet", null, link("train", "Choose a model")),
    ],
  );

export function devices() {
  editing = null;
  return [
    heading(
      "Devices",
      "What the wearer can choose from. Changes count at once.",
      next("control", "Control"),
    ),
    h(
      ".columns.devices",
      h(
        ".stack",
        card(
          "",
          ["On the menu", h("small", "fewer items are quicker to pick")],
          troubles(),
          list(),
          lock(),
          h(
            "p.hint",
            "A pick can come unasked. Add nothing that could do harm, such as a heater, and never make this the only way to call for help.",
          ),
        ),
        tablets(),
      ),
      h(".stack", nearby(), phrases()),
    ),
  ];
}
