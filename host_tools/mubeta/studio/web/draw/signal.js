// The traces, the spectrum and the head.

import { canvas, colour, h, svg } from "../dom.js";
import { listen, state } from "../feed.js";
import { badge, iconPath } from "../parts.js";

const SHOWN_S = 6;
const LANE_UV = 100;
const LEFT = 46;
const BANDS = { mu: [8, 13], beta: [13, 30] };
const LEVELS = { good: "good contact", poor: "poor contact", bad: "no contact" };

let rows = [];
let end = 0;

/** Lost samples become NaN, which breaks the line. */
listen(({ traces }) => {
  if (!traces) return;
  const length = Math.round(SHOWN_S * traces.rate_hz);
  const moved = traces.end - end;
  if (rows.length !== traces.uv.length || rows[0].length !== length || moved < 0) {
    rows = traces.uv.map(() => new Float32Array(length).fill(NaN));
  }
  rows.forEach((row, n) => {
    if (moved > 0) row.copyWithin(0, moved).fill(NaN, -moved);
    row.set(traces.uv[n], length - traces.uv[n].length);
  });
  end = traces.end;
});

function stroke(pen, style, width, points) {
  Object.assign(pen, { strokeStyle: style, lineWidth: width });
  pen.beginPath();
  let down = false;
  for (const [x, y] of points) {
    if (!isNaN(y)) down ? pen.lineTo(x, y) : pen.moveTo(x, y);
    down = !isNaN(y);
  }
  pen.stroke();
}

const inkOf = (level) => colour(level === "good" ? "trace" : level);

export const traces = () =>
  canvas(
    "The last seconds of each electrode's signal",
    () => end,
    (pen, width, height) => {
      const electrodes = state.contact?.electrodes ?? [];
      const lane = height / rows.length;
      const across = (share) => LEFT + share * (width - LEFT);
      for (let s = 0; s < SHOWN_S; s++) {
        stroke(pen, colour("line"), 1, [
          [across(s / SHOWN_S), 0],
          [across(s / SHOWN_S), height],
        ]);
      }
      pen.textBaseline = "middle";
      rows.forEach((row, n) => {
        const { name = "", level = "good" } = electrodes[n] ?? {};
        const middle = (n + 0.5) * lane;
        const y = (uv) => middle - lane * Math.max(-0.6, Math.min(0.6, uv / LANE_UV));
        stroke(
          pen,
          inkOf(level),
          1.2,
          Array.from(row, (uv, i) => [across(i / row.length), y(uv)]),
        );
        pen.fillStyle = colour(level === "good" ? "soft" : level);
        pen.fillText(name, 0, middle, LEFT - 6);
      });
    },
  );

export const spectrum = () =>
  canvas(
    "The power at each frequency",
    () => state.contact,
    (pen, width, height, contact) => {
      if (!contact?.hz.length) return;
      const floor = height - 22;
      const x = (hz) => (hz / contact.hz.at(-1)) * width;
      const y = (db) => floor * Math.max(0.01, Math.min(1, (25 - db) / 42));
      pen.textAlign = "center";
      for (const [name, [low, high]] of Object.entries(BANDS)) {
        pen.fillStyle = colour("wash");
        pen.fillRect(x(low) + 1, 0, x(high) - x(low) - 2, floor);
        pen.fillStyle = colour("accent");
        pen.fillText(name, x((low + high) / 2), 16);
      }
      pen.fillStyle = colour("soft");
      for (let hz = 10; x(hz) < width - 20; hz += 10) pen.fillText(`${hz} Hz`, x(hz), height - 4);
      stroke(pen, colour("line"), 1, [
        [0, floor],
        [width, floor],
      ]);
      pen.globalAlpha = 0.55;
      contact.db.forEach((row, n) => {
        const points = row.map((db, i) => [x(contact.hz[i]), y(db)]);
        stroke(pen, inkOf(contact.electrodes[n].level), 1.4, points);
      });
    },
  );

/** `touch`, if given, is called with the name of an electrode that is clicked. */
export function head(electrodes, places, touch) {
  const placed = electrodes.filter(({ name }) => Object.hasOwn(places, name));
  const reach = Math.max(0.8, ...placed.map(({ name }) => Math.hypot(...places[name]) / 0.9));
  const spots = placed.map(({ name }) =>
    [places[name][0], -places[name][1]].map((v) => (100 * v) / reach),
  );
  const gaps = spots.flatMap((a, n) =>
    spots.slice(0, n).map((b) => Math.hypot(a[0] - b[0], a[1] - b[1])),
  );
  const scale = Math.min(1, ...gaps.map((gap) => gap / 33));
  const marks = placed.map(({ name, level }, n) =>
    svg(
      `g.electrode.${level}`,
      { transform: `translate(${spots[n]}) scale(${scale})`, "data-name": name },
      touch && { onclick: () => touch(name), cursor: "pointer" },
      svg("title", `${name}: ${LEVELS[level]}`),
      svg("circle", { r: 15 }),
      svg("text", { y: -1.5 }, name),
      svg("path", { d: iconPath(level), transform: "translate(-5.4 .8) scale(.45)" }),
    ),
  );
  return [
    svg(
      "svg.head",
      { viewBox: "-118 -120 236 226", role: "img", "aria-label": "The head from above, nose up" },
      svg("path.skull", { d: "M-14-98 0-117 14-98" }),
      [-1, 1].map((side) => svg("ellipse.skull", { cx: 102 * side, rx: 9, ry: 20 })),
      svg("circle.skull", { r: 100 }),
      svg("path.guide", { d: "M-100 0H100M0-100V100" }),
      svg("text.side", { x: -98, y: -82 }, "Left"),
      svg("text.side", { x: 98, y: -82 }, "Right"),
      marks,
    ),
    h(
      ".row",
      electrodes
        .filter((electrode) => !placed.includes(electrode))
        .map(({ name, level }) => h("span.chip", { title: LEVELS[level] }, badge(level), name)),
    ),
  ];
}
