// The one drawing of the menu, in all its modes, for the wearer's screen and the studio.
//
// `edge` gives the newest of what the edge has said, as functions: menu, actions, commands (null
// with no model), scores, and now_s, the clock that the menu's `heard_s` was read from.

import { gauge, inPlace, limb, menuLookOf, sentence } from "./commands.js";
import { h, live, watch } from "./dom.js";
import { tiles } from "./fit.js";
import { picture, pictureFor } from "./pictures.js";
import { actionOf } from "./words.js";

const TOP_INTENSITY = 9;
// A bar that moved in every frame would keep a slow display busy, and the next prompt waiting.
const CLOCK_HZ = 8;
const MOST_LISTED = 8;
const PAUSES = new Map([
  ["hushed", ["pause", "Paused for practice", "Nothing is switched meanwhile."]],
  ["paused", ["pause", "Everything is paused", "A carer can resume it in the studio."]],
]);

/** The picture and the name of an item, with what its device last said of itself. */
function thing(edge, name, kind) {
  const action = ["action", undefined].includes(kind) ? actionOf(edge, name) : null;
  // "Now", or an action called "Lamp on" would seem to contradict itself.
  const state =
    action?.state === "offline" ? "Not answering" : action?.state && `Now ${action.state}`;
  return h(
    ".menu-thing",
    { "data-state": action?.state },
    picture(pictureFor(name, kind, action)),
    h(".fitted", h("strong", name), state && h("span.menu-state", state)),
  );
}

/** What to do now. Only its sign, word and hue ever change: never its size or its brightness. */
function prompt(edge, select) {
  const element = h(".menu-prompt");
  return watch(element, select, (command) => {
    const look = command ? menuLookOf(command, edge.commands()) : "none";
    const word = command ? limb(command).replace(" hand", "") : "Wait";
    element.dataset.look = look;
    element.style.setProperty("--letters", Math.max(word.length, 5));
    const sign = { idle: "rest", none: "pause" }[look] ?? look;
    element.replaceChildren(picture(sign), h("span", sentence(word)));
  });
}

function bar(selector, label, select) {
  const element = h(`.menu-bar${selector}`, { role: "progressbar", "aria-label": label }, h(""));
  return watch(element, select, (share) => {
    element.style.setProperty("--share", share);
    element.setAttribute("aria-valuenow", Math.round(100 * share));
  });
}

/** The time left in this round, which is the same for every item. */
function clock(edge) {
  const left = h("");
  return watch(
    h(".menu-bar.menu-clock", { "aria-hidden": true }, left),
    () => edge.menu().round?.number,
    () => {
      const { round, heard_s } = edge.menu();
      left.getAnimations().forEach((animation) => animation.cancel());
      if (!round) return;
      const running = left.animate(
        { scale: ["1 1", "0 1"] },
        {
          duration: 1000 * round.length_s,
          easing: `steps(${Math.ceil(CLOCK_HZ * round.length_s)})`,
        },
      );
      const passed_s = round.length_s - round.left_s + edge.now_s() - heard_s;
      running.currentTime = 1000 * Math.max(passed_s, 0);
    },
  );
}

const tile = (...children) => h("li.menu-tile", h(".menu-inside", children));

const guided = (edge, { items, kinds, offers }) => [
  tiles(
    ".menu-guided",
    items.map((name, n) =>
      tile(
        thing(edge, name, kinds?.[n]),
        prompt(edge, () => edge.menu().round && edge.menu().prompts[n]),
        bar("", name, () => edge.menu().progress[n]),
      ),
    ),
  ),
  clock(edge),
  offers && options(edge, ".menu-few"),
];

/** Tiles of which one is current: the items of a scan, or the steps of the wake sequence. */
const stepped = (edge, selector, contents) =>
  tiles(
    selector,
    contents.map((content, n) => {
      const element = tile(content);
      const current = () => edge.menu().highlight === n;
      return watch(element, current, (on) => element.setAttribute("aria-current", on));
    }),
  );

/** The items that a choice's label joins. A name may hold a comma, so it cannot just be split. */
function namesIn({ label, leads_to }, items) {
  const runs = items.flatMap((_, n) => [items.slice(0, n + 1), items.slice(n)]);
  return [...runs, leads_to].find((names) => names.join(", ") === label) ?? [label];
}

/** While driving, an arrow shows where the chair will go, whichever limb sends it there. */
function option(edge, command, choice, { mode, items }) {
  const look = menuLookOf(command, edge.commands());
  const driving = choice && (mode === "free" || mode === "trip");
  const names = choice ? namesIn(choice, items) : [];
  const listed = names.length > MOST_LISTED ? [names[0], names.at(-1)] : names;
  const kindOf = (name) => (choice.points.includes(name) ? "point" : undefined);
  const things = listed.map((name) => thing(edge, name, kindOf(name)));
  if (listed !== names) things.splice(1, 0, h("p", `${names.length - 2} more, up to`));
  return h(
    `li.menu-tile.menu-option${driving ? ".menu-move" : ""}`,
    { "data-command": command, "data-look": look },
    h(
      ".menu-inside",
      h(
        ".menu-command",
        gauge(command, look, edge.scores, driving ? pictureFor(choice.label) : look),
        h("span", limb(command)),
      ),
      h(".menu-list.fitted", choice ? things : h("p", "Nothing")),
    ),
  );
}

function options(edge, selector) {
  const read = () => {
    const { mode, items, choices } = edge.menu();
    return { mode, items, choices };
  };
  return live(`.menu-options${selector}`, read, (menu) => {
    const choices = new Map(Object.entries(menu.choices));
    const drawn = (command) => option(edge, command, choices.get(command), menu);
    const listed = (command) => menu.mode !== "guided" || choices.has(command);
    return tiles("", inPlace(edge.commands()).filter(listed).map(drawn));
  });
}

const speed = (edge) =>
  h(
    ".menu-speed",
    "Speed",
    bar("", "Speed", () => ((edge.menu().intensity ?? -1) + 1) / (TOP_INTENSITY + 1)),
  );

export const message = (sign, what, more) =>
  h(".menu-message", picture(sign), h("strong", what), more && h("p", more));

function draw(edge, shape) {
  const { mode, items, prompted, scanning, offers, commands } = shape;
  if (PAUSES.has(mode)) return message(...PAUSES.get(mode));
  if (!commands) return message("wake", "Not set up yet", "Calibrate and train in the studio.");
  if (prompted) return guided(edge, shape);
  if (mode === "asleep")
    return message("sleep", "Asleep", "Wake is offered after any command, and every two minutes.");
  if (mode === "locked" && items.length) {
    const step = (command, n) => [h("strong", n + 1), prompt(edge, () => command)];
    const steps = stepped(edge, ".menu-steps", items.map(step));
    return [h("p.menu-lead", "To unlock, do these in turn."), steps];
  }
  if (!offers) return message("group", "Nothing to choose just now");
  const things = scanning && items.map((name) => thing(edge, name));
  return [
    things && stepped(edge, ".menu-scan", things),
    options(edge, things && mode !== "free" ? ".menu-few" : ""),
    mode === "free" && speed(edge),
  ];
}

/** Fills its box. It is built anew only when the items change, so a new round moves nothing. */
export function drawMenu(edge) {
  const shape = () => {
    const { mode, items = [], kinds, prompts, highlight, choices = {} } = edge.menu() ?? {};
    return {
      mode,
      items,
      kinds,
      prompted: items.length > 0 && (mode === "guided" || prompts?.length > 0),
      scanning: items.length > 0 && Number.isInteger(highlight),
      offers: Object.keys(choices).length > 0,
      commands: edge.commands(),
      actions: edge.actions()?.map(({ name, icon, say, state }) => [name, icon, say, state]),
    };
  };
  return live(".menu-drawing", shape, (now) => [{ "data-mode": now.mode }, draw(edge, now)]);
}
