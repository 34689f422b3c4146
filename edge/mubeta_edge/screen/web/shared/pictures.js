// Line drawings on a square of 24: pictures for the menu's items, and signs for everything else.

import { svg } from "./dom.js";

const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0 ${r} ${r} 0 1 0 ${-2 * r} 0`;

/** What an action's `icon` may name: the drawing, and words in a name that suggest it. */
export const PICTURES = new Map(
  Object.entries({
    yes: ["m4 12.5 5.5 5.5L20 7", "yes ok okay"],
    no: ["m5.5 5.5 13 13m0-13-13 13", "no"],
    pain: ["M13.5 2 5 13.5h6L10 22l9-12h-6.5z", "pain hurt hurts ache"],
    bell: ["M4 18c2-2 2-4 2-8a6 6 0 0 1 12 0c0 4 0 6 2 8zm6 3h4M12 2v2", "help call nurse bell"],
    lamp: [
      "M9.5 21h5M9 17.5h6c0-3 3.5-4 3.5-8a6.5 6.5 0 0 0-13 0c0 4 3.5 5 3.5 8",
      "lamp lamps light lights bulb",
    ],
    fan: [
      "M12 12C7 9 8 2.5 12 2.5S16 8 12 12c5-3 10 1.5 8.2 4.8S13.5 17.5 12 12c0 6-6.2 8.2-8.2 4.8S6.5 10.5 12 12",
      "fan air cool",
    ],
    blind: [
      `M3 4h18M5 4v12h14V4M5 8h14M5 12h14m-7 4v3${ring(12, 20.3, 1.3)}`,
      "blind blinds curtain curtains window shutter",
    ],
    tv: ["M3 7h18v13H3zm5-4 4 4 4-4", "tv television film channel"],
    radio: [`M3 9h18v11H3zm3 0 11-5.5M15 13h3m-3 3h3${ring(8.5, 14.5, 2.5)}`, "radio news"],
    music: [`M9 18V5.5l11-2V16${ring(6.5, 18, 2.5)}${ring(17.5, 16, 2.5)}`, "music song"],
    drink: ["M5.5 3h13L17 21H7zM6 9.5c4-2 8 2 12 0", "drink thirsty water tea coffee kettle"],
    food: ["M5 3v5a3 3 0 0 0 6 0V3M8 3v18m11 0V3c-3 1-4 6-4 11h4", "food hungry eat kitchen"],
    toilet: ["M5 12V3h5v9m-5 0h15c0 3-2 5-5 6l1 3H7l1-4c-2-1-3-3-3-5", "toilet bathroom"],
    bed: [`M2 5v15m0-4h20v4m0-4v-4a3 3 0 0 0-3-3h-8v7${ring(6.5, 12, 1.7)}`, "bed bedroom tired"],
    warmth: ["M10 14V5a2 2 0 0 1 4 0v9a4 4 0 1 1-4 0m2-4v7m5-11h3m-3 4h3", "hot cold warm heating"],
    door: ["M3 21h18M6 21V3h12v18m-3.5-9v1", "door hall"],
    phone: ["M7 2.5h10v19H7zm4 16h2", "phone ring message"],
    book: [
      "M12 6c-2-2-6-2-9-1.5v14c3-.5 7-.5 9 1.5 2-2 6-2 9-1.5v-14C18 4 14 4 12 6v14",
      "book read study",
    ],
    heart: ["M12 20.5C-3 10.5 6-.5 12 7c6-7.5 15 3.5 0 13.5", "love thank thanks"],
    talk: ["M4 5h16v11h-9l-4.5 4v-4H4z", "say talk speak phrases"],
    plug: ["M9 2v5m6-5v5M6 7h12v4a6 6 0 0 1-12 0zm6 10v5", "plug socket"],
  }).map(([name, [path, words]]) => [name, { path, words: words.split(" ") }]),
);

const SIGNS = new Map(
  Object.entries({
    left: "M20 12H5m6.5-7-7 7 7 7",
    right: "M4 12h15m-6.5-7 7 7-7 7",
    feet: "M12 4v15m-7-6.5 7 7 7-7",
    idle: "M4 13c2.5-5 5.5-5 8-1s5.5 4 8-1",
    rest: ring(12, 12, 7),
    jaw: "m3 15.5 4.5-7 4.5 7 4.5-7 4.5 7",
    other: "m12 5 7 7-7 7-7-7z",
    forward: "M12 21V4m-6 6 6-6 6 6",
    reverse: "M12 3v17m-6-6 6 6 6-6",
    "turn-left": "M18 21v-7a5 5 0 0 0-5-5H4m5-5L4 9l5 5",
    "turn-right": "M6 21v-7a5 5 0 0 1 5-5h9m-5-5 5 5-5 5",
    stop: "M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM8 12h8",
    pause: "M8 5v14m8-14v14",
    action: "M12 3v8M7 6a8 8 0 1 0 10 0",
    group: "M4 4h6v6H4zm10 0h6v6h-6zM4 14h6v6H4zm10 0h6v6h-6z",
    point: `M12 22C6 15 5 12 5 9.5a7 7 0 0 1 14 0c0 2.5-1 5.5-7 12.5${ring(12, 9.5, 2.3)}`,
    drive: `M10 7v7h6l2.5 6 2.5-1M10 10h5M7 10.5a5.5 5.5 0 1 0 7.3 6.5${ring(10, 3.8, 1.5)}`,
    lock: "M5 11h14v10H5zm3 0V7a4 4 0 0 1 8 0v4m-4 4v2",
    unlock: "M5 11h14v10H5zm3 0V7a4 4 0 0 1 7.8-1.3M12 15v2",
    back: "M10 4H4v16h6m11-8H10m4-4-4 4 4 4",
    undo: "M4 4v5h5M4 9a8.5 8.5 0 1 1-.2 5",
    sleep: "M20 14.5A8.5 8.5 0 1 1 9.5 4 7 7 0 0 0 20 14.5",
    wake: `M12 2v2m0 16v2M2 12h2m16 0h2M5 5l1.4 1.4m11.2 11.2L19 19M5 19l1.4-1.4M17.6 6.4 19 5${ring(12, 12, 4)}`,
    warning: "M12 3 22 20H2zm0 7v4m0 3v.1",
    battery: "M2 7h17v10H2zm20 3.5v3M5.5 10.5v3",
    network:
      "M2 9c6-5.5 14-5.5 20 0M5.5 13c4-3.5 9-3.5 13 0M9 16.5c2-1.5 4-1.5 6 0M12 20v.1M4 3l16 18",
    sound: "M4 9v6h4l5 4V5L8 9zm12.5 0a4 4 0 0 1 0 6M19 6a8 8 0 0 1 0 12",
    code: "M4 4h6v6H4zm10 0h6v6h-6zM4 14h6v6H4zm10 0h3v3h3v3m-6 0h2m4-6v.1",
  }),
);

/** The names that the edge gives to items whose kind the menu does not tell. */
const OWN_NAMES = new Map(
  Object.entries({
    "Turn left": "turn-left",
    "Turn right": "turn-right",
    Forward: "forward",
    Continue: "forward",
    Reverse: "reverse",
    Stop: "stop",
    Leave: "back",
    Back: "back",
    Undo: "undo",
    Lock: "lock",
    "Go to": "point",
    "Drive freely": "drive",
    "Arm the chair": "drive",
    "Chair options": "drive",
  }),
);

export function picture(name) {
  const d = PICTURES.get(name)?.path ?? SIGNS.get(name) ?? SIGNS.get("action");
  return svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d }));
}

/** Name the picture for an item of the menu. `action` is its entry in the `actions` topic. */
export function pictureFor(name, kind, action) {
  if (PICTURES.has(action?.icon)) return action.icon;
  if (!action && OWN_NAMES.has(name)) return OWN_NAMES.get(name);
  if (["lock", "unlock", "undo", "sleep", "wake"].includes(kind)) return kind;
  const words = name.toLowerCase().split(/\P{L}+/u);
  const suggested = [...PICTURES].find(([, known]) => known.words.some((w) => words.includes(w)));
  return suggested?.[0] ?? (action?.say ? "talk" : kind === "arm" ? "drive" : (kind ?? "action"));
}
