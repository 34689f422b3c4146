// The gauges of all commands, and what the decoder makes of the wearer.

import { h } from "../dom.js";
import { fresh, state } from "../feed.js";
import { gauge, inPlace, limb, menuLookOf } from "../shared/commands.js";

export { gauge };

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

/** Why no command can come just now, or what the decoder makes of the wearer. */
export function verdict(scores) {
  if (!scores) return "No decisions are coming";
  const words = REASONS[scores.reason] ?? scores.reason;
  if (words)
    return words.startsWith("is ") ? `${scores.channel ?? "An electrode"} ${words}` : words;
  return scores.held ? limb(scores.held) : "At rest";
}

/** Every command, with rest among them: a wearer who sees nothing happen loses heart. */
export const gauges = (commands, scores) =>
  h(
    ".gauges",
    inPlace([...commands, "idle"], commands).map((name) =>
      h("", gauge(name, menuLookOf(name, commands), scores), h("span", limb(name))),
    ),
  );
