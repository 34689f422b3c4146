// The edge's alerts, as a banner and as a sound.

import { h, live } from "./dom.js";
import { picture } from "./pictures.js";
import { announce } from "./sound.js";

const SIGNS = new Map([
  ["battery", "battery"],
  ["network", "network"],
]);
const FIRST_REPEAT_MS = 20_000;
const LONGEST_REPEAT_MS = 600_000;

/** `alerts` returns [{kind, text, advice}]. While `audible`, a new one sounds at once, and then
 * ever less often until it is mended, so that a headset taken off does not ring all night. */
export function alertBanner(alerts, audible) {
  let known = [];
  let timer;
  const ring = (all, wait_ms) => {
    clearTimeout(timer);
    announce("alert", all.map(({ text }) => text).join(". "));
    timer = setTimeout(
      () => ring(alerts() ?? [], Math.min(2 * wait_ms, LONGEST_REPEAT_MS)),
      wait_ms,
    );
  };
  const banner = live(
    ".alert-banner",
    () => alerts() ?? [],
    (all) =>
      all.map(({ kind, text, advice }) =>
        h(
          ".alert",
          { "data-kind": kind },
          picture(SIGNS.get(kind) ?? "warning"),
          h("p", h("strong", text), " ", h("span", advice)),
        ),
      ),
  );
  // Not on a redraw, which a hidden page never gets.
  setInterval(() => {
    const all = (audible() && alerts()) || [];
    if (!all.length) clearTimeout(timer);
    else if (all.some(({ text }) => !known.includes(text))) ring(all, FIRST_REPEAT_MS);
    known = all.map(({ text }) => text);
  }, 250);
  return banner;
}
