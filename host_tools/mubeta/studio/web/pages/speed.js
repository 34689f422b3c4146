// How long a pick takes, day by day, and learning from use.

import { h, live, redraw, svg } from "../dom.js";
import { connected, order, state } from "../feed.js";
import { button, card, day, empty, heading, note, sentence } from "../parts.js";

const MOST_DAYS = 14;
const BOX = { left: 8, right: 732, top: 26, bottom: 150 };

let erasing = false;

const told = () => state["learning/state"];
const ready = () => connected() && Boolean(state.link?.reachable && told());
const ask = (what) => order("ask", { name: "kept", body: { do: what } });
const counted = (n, what) => `${n} ${what}${n === 1 ? "" : "s"}`;

function chart(days) {
  const seconds = days.map(({ total_s, picks }) => Math.round(total_s / picks));
  const step = (BOX.right - BOX.left) / Math.max(days.length, 7);
  const y = (value) => BOX.bottom - (value / Math.max(...seconds, 1)) * (BOX.bottom - BOX.top);
  const dates = days.map(({ date }) => day(`${date}T12:00`));
  const said = days.map(
    ({ picks, undone }, n) =>
      `${dates[n]}: ${seconds[n]} s a pick, ${counted(picks, "pick")}, ${undone} undone`,
  );
  const bars = days.map((_, n) => {
    const [x, top] = [BOX.left + (n + 0.5) * step, y(seconds[n])];
    const label = (at, words) => svg("text", { x, y: at, "text-anchor": "middle" }, words);
    return svg(
      "g",
      svg("title", said[n]),
      svg("path", { d: `M${x - 0.3 * step} ${BOX.bottom}V${top}h${0.6 * step}V${BOX.bottom}z` }),
      label(top - 7, seconds[n]),
      (days.length <= 7 || (days.length - n) % 2 === 1) && label(172, dates[n]),
    );
  });
  return [
    svg(
      "svg.chart",
      { viewBox: "0 0 740 178", role: "img", "aria-label": said.join(". ") },
      { "--own": "var(--accent)" },
      bars,
      svg("line", { x1: BOX.left, x2: BOX.right, y1: BOX.bottom, y2: BOX.bottom }),
    ),
    h("p.hint", `${said.at(-1)}.`),
  ];
}

function keeping([can, on, picks, problem, sure]) {
  const confirm = (wanted) => () => ((erasing = wanted), redraw());
  // It takes the place of the button that asked, so a double click must not reach it.
  const erase = ({ detail }) => detail < 2 && (ask("erase"), confirm(false)());
  const held = picks ? counted(picks, "pick") : "nothing";
  return [
    h(
      ".row",
      h(`span.pill.${on ? "good" : "plain"}`, on ? "Keeping" : "Not keeping"),
      h("span", can ? `The hub holds ${held}.` : "The hub is out of reach."),
    ),
    problem && note("bad", `${sentence(String(problem))}.`),
    sure && picks
      ? h(
          ".row",
          button("", null, "No, keep it", confirm(false)),
          button("", "bad", "Yes, erase it all", erase, !can),
        )
      : h(
          ".row",
          on
            ? button("", "pause", "Stop keeping", () => ask("off"), !can)
            : button(".primary", "good", "The wearer agrees", () => ask("on"), !can),
          button("", null, "Erase what is kept", confirm(true), !can || !picks),
        ),
  ];
}

function learning([can, lesson]) {
  const busy = lesson?.share !== undefined;
  return [
    button(
      ".primary.large",
      "spark",
      busy ? "Learning…" : "Learn from use",
      () => order("learn"),
      busy || !can,
    ),
    busy && h("progress", { max: 1, value: lesson.share, "aria-label": "Learning" }),
    h("", { role: "status" }, lesson?.words && note(lesson.level, lesson.words)),
  ];
}

export const speed = () => [
  heading("Speed", "Each guided pick can teach the hub to be quicker."),
  card(
    "",
    ["Seconds to a pick", h("small", "the day's mean, as the hub estimates it")],
    live(
      ".progress",
      () => (told()?.days ?? []).filter(({ picks }) => picks).slice(-MOST_DAYS),
      (days) => (days.length ? chart(days) : empty("target", "No guided pick has been made yet.")),
    ),
  ),
  h(
    ".columns",
    card(
      "",
      "Keep the brain signal",
      h(
        "p",
        "Ask the wearer first. The hub then keeps the signal behind each pick that is not undone. " +
          "Only a paired computer can ask for it, and you can erase it at any time.",
      ),
      live(
        ".stack",
        () => {
          const { keeping, picks, problem } = told() ?? {};
          return [ready(), keeping, picks, problem, erasing];
        },
        keeping,
      ),
    ),
    card(
      "",
      "Learn from it",
      h("p", "A new model is used only if it picks sooner. Driving does not change."),
      live(".stack", () => [ready() && told().picks > 0, state.lesson], learning),
    ),
  ),
];
