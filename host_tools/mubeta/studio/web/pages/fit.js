// Fitting the headset.

import { steerable } from "../access.js";
import { h, live } from "../dom.js";
import { head, spectrum, traces } from "../draw/signal.js";
import { isLive, order, state } from "../feed.js";
import { card, empty, heading, next, note } from "../parts.js";

const HOW = [
  "Unplug any charger from the headset, and from whatever it is wired to.",
  "Put Cz on the crown: half way from the bridge of the nose to the bump at the back of the head, and half way between the ears.",
  "Put the reference and the bias on the earlobes, or on the bone behind them.",
  "Under each electrode, part the hair and add gel. Give it a minute.",
];

/** What to mend, if anything. */
export const advice = (allWell, link) =>
  live(
    ".advice",
    () => (isLive() && state.contact?.advice) ?? false,
    (lines) => [
      { role: "status" },
      !lines && note("poor", "Contact is unknown", "It shows once the signal is live."),
      lines && lines.map(({ level, what, remedy }) => note(level, what, remedy)),
      link && lines?.length > 0 && h(".row", link),
      lines?.length === 0 && note("good", "Every electrode has good contact", allWell),
    ],
  );

const map = () =>
  live(
    ".map.timely",
    () => [state.contact?.electrodes, state.places, steerable()],
    ([electrodes, places, touchable]) =>
      electrodes && places
        ? [
            head(electrodes, places, touchable && ((name) => order("loosen", { name }))),
            touchable && h("p.hint", "Click an electrode to loosen or seat it."),
          ]
        : empty("wave", "Waiting for the headset."),
  );

export const fit = () => [
  heading(
    "Fit the headset",
    "Adjust each electrode until it shows a tick.",
    next("calibrate", "Calibrate"),
  ),
  h(
    ".columns.fit",
    card(
      "",
      "Contact",
      map(),
      advice("Ask for a blink and a clenched jaw: both should show in the traces."),
      h(
        "details",
        h("summary", "How to put it on"),
        h(
          "ol",
          HOW.map((step) => h("li", step)),
        ),
      ),
    ),
    h(
      ".stack",
      card(
        ".grow",
        ["Traces", h("small", "6 s; 100 µV between traces")],
        h(".plot.traces.timely", traces()),
      ),
      card(
        "",
        ["Spectrum", h("small", "imagining weakens mu and beta")],
        h(".plot.spectrum.timely", spectrum()),
      ),
    ),
  ),
];
