// The menu's title and its notice, in a carer's words.

import { sentence } from "./commands.js";

const OUTCOME_S = 20;
const CAUSES = [
  [/drive needs a model of grade.*/s, "the model in use is not reliable enough to drive"],
  [/.*(\bdrive\.\w|\.toml).*/s, "the chair's settings need whoever installed it"],
  [/the signal is bad \((lead-off|railed|flat)\)/, "a loose electrode"],
  [/the signal is (bad \((gap|late|stalled|connecting|ended)\)|stale)/, "a break in the signal"],
  [/the signal is bad \(starting\)/, "the signal is still settling"],
  [/the signal is full of artefacts/, "too much blinking or movement"],
  [/there is no broker/, "no link to the home"],
  [/the receiver is silent/, "no link to the chair"],
];

/** Why the chair will not move, or stopped. */
export const plainly = (reason) =>
  CAUSES.reduce((words, [theirs, ours]) => words.replace(theirs, ours), reason);

export const actionOf = (edge, name) => edge.actions()?.find((action) => action.name === name);

export function title(menu) {
  const { mode, goal, path = [], confirming, choices = {} } = menu ?? {};
  if (confirming) return `${path.at(-1)}?`;
  const waiting = Object.values(choices).some(({ label }) => label === "Continue");
  const titles = new Map([
    ["trip", `${waiting ? "Stopped on" : "On"} the way to ${goal}`],
    ["free", "Driving freely"],
    ["locked", "Locked"],
    ["asleep", "Asleep"],
    ["hushed", "Paused"],
    ["paused", "Paused"],
  ]);
  return titles.get(mode) ?? path.at(-1) ?? "Choose";
}

/** Return a reader of the notice. A pick stays until the next, for a carer who comes in later.
 * How a drive ended, which the edge writes in lower case, soon stops being true, and goes. */
export function noticeOf(edge) {
  let [known, picked, until_s] = [{}, false, -Infinity];
  return () => {
    const { notice, picks } = edge.menu() ?? {};
    if (notice !== known.notice) {
      picked = picks > known.picks;
      until_s = known.notice === undefined ? -Infinity : edge.now_s() + OUTCOME_S;
    }
    known = { notice, picks };
    if (!notice) return "";
    const action = actionOf(edge, notice);
    if (picked || action || sentence(notice) === notice) return `Last: ${action?.say || notice}`;
    return edge.now_s() < until_s ? sentence(plainly(notice)) : "";
  };
}
