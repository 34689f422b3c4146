// Adding to the wearer's menu: devices that were found, others by hand, and things to say.

import { h, live } from "../dom.js";
import { connected, listen, order, state } from "../feed.js";
import { button, card, field } from "../parts.js";
import { picture } from "../shared/pictures.js";

const PHRASES = [
  ["Yes", "Yes", "yes"],
  ["No", "No", "no"],
  ["Pain", "I am in pain", "pain"],
  ["Drink", "I am thirsty", "drink"],
  ["Help", "Please come here", "bell"],
];

let afterwards = null;

export const ready = () => connected() && Boolean(state.link?.reachable);

export const actions = () => state.actions?.actions ?? [];

/** `then` is called if the hub takes the change, so that a refusal loses nothing typed. */
export function change(body, then = null) {
  afterwards = then;
  order("ask", { name: "actions", body });
}

listen(({ answer }) => {
  if (answer?.action !== "actions") return;
  afterwards?.();
  afterwards = null;
});

export const submitting = (act) => ({ onsubmit: (event) => (event.preventDefault(), act()) });

/** Give a button a name that says which of many it is. */
export function named(name, control) {
  control.setAttribute("aria-label", name);
  control.dataset.key = name;
  return control;
}

/** New plugs are all called Tasmota. */
function unused(name) {
  const taken = new Set(actions().map((action) => action.name));
  let free = name;
  for (let n = 2; taken.has(free); n++) free = `${name} ${n}`;
  return free;
}

function found([device, added]) {
  const { name, about, actions: offered } = device;
  const add = () => offered.forEach((one) => change({ do: "add", ...one, name: unused(one.name) }));
  return h(
    "li.thing",
    h("span.avatar", picture(offered[0].icon)),
    h(".words", h("strong", name), h("small", about)),
    added
      ? h("span.pill.plain", "Added")
      : h(
          ".row",
          named(
            `Try ${name}`,
            button("", null, "Try", () => change({ do: "test", ...offered[0] })),
          ),
          named(
            `Add ${name}`,
            button(".primary", null, "Add", ({ detail }) => detail < 2 && add()),
          ),
        ),
  );
}

const topicOf = (device) => device.actions[0].topic;

/** The sockets of one Zigbee strip share a topic, so they count as added only once all are. */
function isAdded(device) {
  const topic = topicOf(device);
  const sharing = state.nearby.filter((other) => topicOf(other) === topic).length;
  return actions().filter((action) => action.topic === topic).length >= sharing;
}

const login = (host, { port, username, password }) =>
  h(
    "dl.login",
    Object.entries({ Host: host, Port: port, User: username, Password: password }).map(
      ([key, value]) => [h("dt", key), h("dd", value)],
    ),
  );

const connecting = () =>
  live(
    "details",
    () => state.logins,
    (logins) => [
      h("summary", "Connect a new plug"),
      h(
        ".stack",
        h(
          "p",
          "On a Tasmota plug's own web page, open Configuration, then MQTT. In Zigbee2MQTT, open Settings, then MQTT. ",
          logins?.plugs
            ? "Enter these, and save."
            : "Enter the same server and login as the hub's.",
        ),
        logins?.plugs && login(logins.host, logins.plugs),
        logins?.home && field("For Home Assistant", login(logins.host, logins.home)),
      ),
    ],
  );

function byHand() {
  const inputs = {
    name: h("input", { maxlength: 60, required: true }),
    topic: h("input", {
      maxlength: 256,
      required: true,
      placeholder: "shellies/fan/relay/0/command",
    }),
    payload: h("input", { maxlength: 1000, placeholder: "toggle" }),
  };
  const labels = { name: "Its name", topic: "MQTT topic", payload: "Message" };
  const add = () => {
    const typed = Object.entries(inputs).map(([key, input]) => [key, input.value.trim()]);
    change({ do: "add", ...Object.fromEntries(typed) }, () => form.reset());
  };
  const form = h(
    "form.editor",
    submitting(add),
    Object.entries(inputs).map(([key, input]) => h("label", h("h3", labels[key]), input)),
    h(".row", h("button.button", "Add the device")),
  );
  return h("details", h("summary", "Another kind of device"), form);
}

const noneFound = (here) =>
  here
    ? "The headset is on this computer, which plugs cannot reach. Switching things needs a hub."
    : "None yet. A device shows here within a minute of being connected.";

export const nearby = () =>
  card(
    ".nearby",
    ["Found in the home", h("small", "Tasmota and Zigbee2MQTT")],
    live(
      "",
      () => (state.nearby ?? []).map((device) => [device, isAdded(device)]),
      (all) =>
        all.length
          ? h("ul.things", all.map(found))
          : live("p.hint", () => state.link?.device === "local", noneFound),
    ),
    h("", connecting(), byHand()),
  );

export function phrases() {
  const words = h("input", {
    maxlength: 200,
    required: true,
    placeholder: "Please turn me over",
    "aria-label": "Something else to say",
  });
  const add = () => {
    const say = words.value.trim();
    const name = unused([...say].slice(0, 50).join("").trim());
    change({ do: "add", name, say }, () => (words.value = ""));
  };
  const offer = ([name, say, icon]) =>
    h(
      "button.button",
      { type: "button", onclick: () => change({ do: "add", name: unused(name), say, icon }) },
      picture(icon),
      say,
    );
  return card(
    "",
    ["Something to say", h("small", "spoken by the wearer's screen")],
    live(
      ".row",
      () => PHRASES.filter(([, say]) => !actions().some((action) => action.say === say)),
      (left) => left.map(offer),
    ),
    h("form.row", submitting(add), words, h("button.button", "Add the phrase")),
  );
}
