// What the wearer, the chair and the carers have done, newest first.

import { h, live } from "../dom.js";
import { state } from "../feed.js";
import { card, choice, empty, heading, sentence } from "../parts.js";
import { picture } from "../shared/pictures.js";
import { plainly } from "../shared/words.js";

const PICTURES = new Map([
  ["action", "action"],
  ["carer", "heart"],
  ["stop", "stop"],
  ["pause", "pause"],
  ["trip", "point"],
  ["start", "wake"],
  ["settings", "group"],
]);
const SHOWN = {
  all: () => true,
  home: ({ kind }) => ["action", "carer"].includes(kind),
  chair: ({ kind }) => !["action", "carer", "start"].includes(kind),
};

let showing = "all";

const dayOf = ({ time }) =>
  new Date(1000 * time).toLocaleDateString(undefined, { dateStyle: "full" });

const worded = (text) =>
  sentence(plainly(text).replace("the edge", "the hub").replace("hushed", "paused for practice"));

const entry = ({ time, kind, text }) =>
  h(
    kind === "stop" ? "li.bad" : "li",
    h("time", new Date(1000 * time).toLocaleTimeString()),
    picture(PICTURES.get(kind) ?? "drive"),
    h("span", kind === "action" ? String(text) : worded(String(text))),
  );

const days = (entries) =>
  entries.length
    ? [...new Set(entries.map(dayOf))].map((day) =>
        card("", day, h("ol.log", entries.filter((one) => dayOf(one) === day).map(entry))),
      )
    : card(".grow", null, empty("list", "Nothing has happened yet."));

export const log = () => [
  heading(
    "Log",
    "The latest actions, trips and stops, by the hub's clock.",
    choice(
      "Show",
      [
        ["all", "All"],
        ["home", "Home"],
        ["chair", "Chair"],
      ],
      () => showing,
      (name) => (showing = name),
    ),
  ),
  live(".stack", () => (state["log/state"]?.entries ?? []).filter(SHOWN[showing]).reverse(), days),
];
