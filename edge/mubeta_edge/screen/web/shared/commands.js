// How a command looks: its words, colour and sign, and the gauge that shows it coming.

import { h, watch } from "./dom.js";
import { picture } from "./pictures.js";

export const ROLES = ["left", "right", "feet"];

const PLACES = ["left", "idle", "feet", "right"];
const LIMBS = new Map([
  ["left", "Left hand"],
  ["right", "Right hand"],
  ["feet", "Feet"],
  ["jaw", "Clench"],
  ["idle", "Rest"],
]);

export const limb = (name) => LIMBS.get(name) ?? name;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Which of left, right and feet a command plays, as the edge's menu decides it. */
export function roleOf(command, commands) {
  const roles = ROLES.slice(0, commands.length);
  if (roles.includes(command)) return command;
  const spare = commands.filter((name) => !roles.includes(name));
  return roles.filter((role) => !commands.includes(role))[spare.indexOf(command)] ?? "idle";
}

/** A command's own arrow and colour if it has them, else those of its role. */
export const lookOf = (command, commands) =>
  command === "idle" || commands.every((name) => ROLES.includes(name))
    ? command
    : roleOf(command, commands);

/** In the menu a clench has a look of its own, and no command may look like rest. */
export function menuLookOf(command, commands) {
  if (command === "idle" || command === "jaw") return command;
  const imagined = commands.filter((name) => name !== "jaw");
  const look = lookOf(command, imagined);
  return ROLES.includes(look) ? look : "other";
}

export const inPlace = (commands, all = commands) =>
  [...commands].sort((a, b) => PLACES.indexOf(lookOf(a, all)) - PLACES.indexOf(lookOf(b, all)));

/** A sign that grows as its command comes near, and fills its ring when the command fires. */
export function gauge(command, look, scores, sign = look) {
  const element = h(`.gauge.${look}`, { role: "meter", "aria-label": limb(command) });
  element.append(h(".disc", picture(sign)));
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
