// A wearer's results, day by day.

import { h, svg } from "../dom.js";
import { day, percent } from "../parts.js";

const MOST_DAYS = 12;
const BOX = { left: 48, right: 730, top: 14, bottom: 150 };
const SERIES = [
  { game: "model", words: "Commands hit, by the day's best model", mark: "M-5-5H5V5H-5z" },
  { game: "ball", words: "Ball (50% is luck)", mark: "M-6 0a6 6 0 1 0 12 0A6 6 0 1 0-6 0" },
  { game: "craft", words: "Craft", mark: "M0-7 7 5H-7z" },
];

const total = (scores, name) => scores.reduce((sum, score) => sum + score[name], 0);

function share(game, date, scores, models) {
  const ofDay = (all) => all.filter(({ when }) => when.startsWith(date));
  if (game === "model") return Math.max(...ofDay(models).map(({ hit }) => hit));
  const played = ofDay(scores).filter((score) => score.game === game);
  return total(played, "hits") / total(played, "trials");
}

export function progress(scores, models) {
  const dates = [...new Set([...scores, ...models].map(({ when }) => when.slice(0, 10)))];
  const shown = dates.sort().slice(-MOST_DAYS);
  const x = (n) => BOX.left + ((n + 0.5) * (BOX.right - BOX.left)) / shown.length;
  const y = (value) => BOX.bottom - value * (BOX.bottom - BOX.top);
  const lines = SERIES.map(({ game, words, mark }) => {
    const points = shown
      .map((date, n) => [x(n), share(game, date, scores, models)])
      .filter(([, value]) => Number.isFinite(value));
    return svg(
      `g.${game}`,
      svg("polyline", { points: points.map(([at, value]) => [at, y(value)]).join(" ") }),
      points.map(([at, value]) =>
        svg(
          "path",
          { d: mark, transform: `translate(${at} ${y(value)})` },
          svg("title", `${words}: ${percent(value)}`),
        ),
      ),
    );
  });
  return [
    svg(
      "svg.chart",
      {
        viewBox: "0 0 740 178",
        role: "img",
        "aria-label": "The share of tries that worked, by day",
      },
      [0, 0.5, 1].map((value) => [
        svg("line", { x1: BOX.left, x2: BOX.right, y1: y(value), y2: y(value) }),
        svg("text", { x: BOX.left - 8, y: y(value) + 4, "text-anchor": "end" }, percent(value)),
      ]),
      shown.map((date, n) =>
        svg("text", { x: x(n), y: 172, "text-anchor": "middle" }, day(`${date}T12:00`)),
      ),
      lines,
    ),
    h(
      ".legend",
      SERIES.map(({ game, words, mark }) =>
        h(`span.${game}`, svg("svg", { viewBox: "-8 -8 16 16" }, svg("path", { d: mark })), words),
      ),
    ),
  ];
}
