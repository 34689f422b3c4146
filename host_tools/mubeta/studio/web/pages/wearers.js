// Who is wearing the headset.

import { h, live } from "../dom.js";
import { order, state } from "../feed.js";
import { card, heading, icon, next, toggle } from "../parts.js";

const WAY = [
  ["wave", "Signal", "Put the headset on, until every electrode shows a tick."],
  ["target", "Calibrate", "Imagine moving when the arrow shows. About seven minutes."],
  ["spark", "Train", "One button learns the wearer, and says how well it works."],
  ["play", "Practise", "Control grows over days. Games help."],
  ["plug", "Devices", "Add a lamp, a plug or something to say."],
  ["home", "Control", "Switch things, or drive, by imagining."],
];

function newcomer() {
  const name = h("input", {
    maxlength: 60,
    required: true,
    placeholder: "Name",
    "aria-label": "Name",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    order("add", { name: name.value });
  };
  return h("form.row", { onsubmit }, name, h("button.button", icon("cross"), "Add wearer"));
}

const person = ([key, name], chosen) =>
  toggle(
    ".tile.person",
    key === chosen,
    () => order("choose", { name: key }),
    h("span.avatar", { "aria-hidden": true }, name.match(/[\p{L}\p{N}]/u)?.[0].toUpperCase()),
    h("strong", name),
  );

export const wearers = () => [
  heading(
    "Who is wearing the headset?",
    "Each wearer has their own recordings, models and scores.",
    state.wearer && next("signal", "Fit the headset"),
  ),
  card(
    "",
    null,
    live(
      ".people",
      () => [state.wearers ?? [], state.wearer?.key],
      ([all, chosen]) => all.map((wearer) => person(wearer, chosen)),
    ),
    newcomer(),
    live(
      "p.hint",
      () => state.folder,
      (folder) => folder && `Kept as plain files in ${folder}`,
    ),
  ),
  card(
    "",
    "From here to control",
    h(
      "ol.way",
      WAY.map(([picture, title, words]) =>
        h("li", icon(picture), h("a", { href: `#${title.toLowerCase()}` }, title), h("p", words)),
      ),
    ),
  ),
  h(
    "p.hint",
    "Not a medical device. Run the headset on batteries, and keep a physical stop switch within reach of a helper.",
  ),
];
