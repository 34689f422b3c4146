// An icon that grows as its command comes near, and fills its ring when the command fires.

import { h, watch } from "../dom.js";
import { fresh, state } from "../feed.js";
import { icon, limb, lookOf } from "../parts.js";

const PLACES = ["left", "idle", "feet", "right"];
const REASONS = {
  starting: "Settling",
  gap: "Samples were lost",
  late: "The signal is late",
  artefact: "A blink or a movement",
  "lead-off": "is loose",
  railed: "is loose",
  flat: "is silent",
};

export const edgeScores = () => fresh(state.scores);

export const commandsOf = (scores) =>
  Object.keys(scores?.evidence ?? {}).filter((n) => n !== "idle");

export const inPlace = (commands, all = commands) =>
  commands.toSorted((a, b) => PLACES.indexOf(lookOf(a, all)) - PLACES.indexOf(lookOf(b, all)));

/** Why no command can come just now, or what the decoder makes of the wearer. */
export function verdict(scores) {
  if (!scores) return "No decisions are coming";
  const words = REASONS[scores.reason] ?? scores.reason;
  if (words)
    return words.startsWith("is ") ? `${scores.channel ?? "An electrode"} ${words}` : words;
  return scores.held ? limb(scores.held) : "At rest";
}

export function gauge(command, look, scores) {
  const element = h(`.gauge.${look}`, { role: "meter", "aria-label": limb(command) });
  element.append(h(".disc", icon(look)));
  const read = () => {
    const { evidence, threshold, held } = scores() ?? {};
    const level = (evidence?.[command] ?? 0) / (command === "idle" ? 1 : threshold || 1);
    return [Math.min(level, 1).toFixed(3), held === command];
  };
  return watch(element, read, ([near, held]) => {
    element.style.setProperty("--near", near);
    element.setAttribute("aria-valuenow", Math.round(100 * near));
    element.classList.toggle("held", held);
  });
}

/** Every command, with rest among them: a wearer who sees nothing happen loses heart. */
export const gauges = (commands, scores) =>
  h(
    ".gauges",
    inPlace([...commands, "idle"], commands).map((name) =>
      h("", gauge(name, lookOf(name, commands), scores), h("span", limb(name))),
    ),
  );
