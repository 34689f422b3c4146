// Icons, words and controls that the pages share.

import { h, live, redraw, svg } from "./dom.js";

export { ROLES, limb, lookOf, roleOf, sentence } from "./shared/commands.js";

const ICONS = {
  left: "M20 12H5m6.5-7-7 7 7 7",
  right: "M4 12h15m-6.5-7 7 7-7 7",
  feet: "M12 4v15m-7-6.5 7 7 7-7",
  jaw: "m3 15.5 4.5-7 4.5 7 4.5-7 4.5 7",
  idle: "M4 13c2.5-5 5.5-5 8-1s5.5 4 8-1",
  wearer: "M12 12a4 4 0 1 0 0-8 4 4 0 0 0 0 8M4.5 21a7.5 6 0 0 1 15 0",
  wave: "M2 12h4l2.5-7 5 14 3-9 2 2H22",
  cross: "M12 4v16M4 12h16",
  target: "M12 20a8 8 0 1 0 0-16 8 8 0 0 0 0 16M12 2v6m0 8v6M2 12h6m8 0h6",
  spark: "m11 4 2 6 6 2-6 2-2 6-2-6-6-2 6-2zM19 3v4m-2-2h4",
  play: "M7 4.5v15l13-7.5z",
  pause: "M8 5v14m8-14v14",
  home: "m3 11 9-8 9 8M5.5 9.5V20h13V9.5M10 20v-6h4v6",
  good: "m5 12.5 4.5 4.5L19 7.5",
  poor: "M12 5v9m0 4.5v.5",
  bad: "m6 6 12 12M18 6 6 18",
  stop: "M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM8 12h8",
  sound: "M4 9v6h4l5 4V5L8 9zm12.5 0a4 4 0 0 1 0 6M19 6a8 8 0 0 1 0 12",
  scan: "M4 8V4h4m8 0h4v4m0 8v4h-4m-8 0H4v-4m8-1.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5",
  watch: "M12 21a8 8 0 1 0 0-16 8 8 0 0 0 0 16m0-8 3-3M10 2h4",
  lamp: "M9.5 21h5M9 17.5h6c0-3 3.5-4 3.5-8a6.5 6.5 0 0 0-13 0c0 4 3.5 5 3.5 8",
  plug: "M9 2v5m6-5v5M6 7h12v4a6 6 0 0 1-12 0zm6 10v5",
  list: "M9 6h11M9 12h11M9 18h11M4.5 6v.1m0 5.9v.1m0 5.9v.1",
  up: "m6 15 6-6 6 6",
  down: "m6 9 6 6 6-6",
  send: "M12 16V4m-5 5 5-5 5 5M4 15v5h16v-5",
  read: "M12 6c-2-2-6-2-9-1.5v14c3-.5 7-.5 9 1.5 2-2 6-2 9-1.5v-14C18 4 14 4 12 6v14",
  talk: "M4 5h16v11h-9l-4.5 4v-4H4z",
  look: "M2 12c5-9 15-9 20 0-5 9-15 9-20 0m10 3a3 3 0 1 0 0-6 3 3 0 0 0 0 6",
  ball: "M2.5 6v12m19-12v12M14 16a4 4 0 1 0 0-8 4 4 0 0 0 0 8M6 10h1.5M5.5 14H7",
  craft:
    "M8 10a4 4.5 0 0 1 8 0M12 15c6 0 10-1 10-2.5S18 10 12 10 2 11 2 12.5 6 15 12 15m-4 3-1 3m5-3v3m4-3 1 3",
};

export const iconPath = (name) => ICONS[name];

export const icon = (name) =>
  svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: ICONS[name] }));

export const percent = (share) => `${Math.round(100 * share)}%`;

export const minutes = (seconds) =>
  seconds < 60 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;

export const day = (when) =>
  new Date(when).toLocaleDateString(undefined, { day: "numeric", month: "short" });

export const moment = (when) =>
  `${day(when)}, ${new Date(when).toLocaleTimeString(undefined, { timeStyle: "short" })}`;

export const heading = (title, lead, ...beside) =>
  h(".heading", h("", h("h1", { tabindex: "-1" }, title), h("p", lead)), beside);

export const card = (selector, title, ...children) =>
  h(`section.card${selector}`, title && h("h2", title), children);

export const button = (selector, picture, words, onclick, disabled = false) =>
  h(
    `button.button${selector}`,
    { type: "button", onclick, disabled },
    picture && icon(picture),
    words,
  );

export const next = (page, words) =>
  h("a.button.primary", { href: `#${page}` }, words, icon("right"));

export const badge = (level) => h(`span.badge.${level}`, icon(level));

export const note = (level, what, more) =>
  h(`.note.${level}`, badge(level), h("", h("strong", what), more && h("p", more)));

export const empty = (picture, words, ...more) => h(".empty", icon(picture), h("p", words), more);

/** A button that stays down while `pressed`. */
export const toggle = (selector, pressed, act, ...children) =>
  h(
    `button${selector}`,
    { type: "button", "aria-pressed": pressed, onclick: () => (act(), redraw()) },
    children,
  );

/** One of a few `[value, words]`. */
export const choice = (label, options, get, set) =>
  live(".choice", get, (chosen) => [
    { role: "group", "aria-label": label },
    options.map(([value, ...words]) => toggle("", value === chosen, () => set(value), words)),
  ]);

export const field = (label, control) => h(".field", h("h3", label), control);
