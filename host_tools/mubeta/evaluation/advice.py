"""A model's grade in plain words: what to expect, and what to try next."""

from typing import NamedTuple

from mubeta.evaluation.figures import Figures, as_stored
from mubeta.evaluation.grade import BARS, shortfalls
from mubeta_edge.decoding.model import Grade, Model

_MEANINGS: dict[Grade, str] = {
    "none": "Not shown to be better than chance. Do not let it control anything.",
    "practice": "Better than chance, so good for practice, but not yet for controlling anything.",
    "home": "Good enough for lights and the like, where a slip does no harm. Not for driving.",
    "drive": "Good enough to try driving slowly, with a helper and a physical stop switch.",
}
_ENOUGH_CUES = 40
"""Of each command."""


class Advice(NamedTuple):
    meaning: str
    expect: list[str]
    next_steps: list[str]


@as_stored()
def advise(model: Model) -> Advice:
    figures = model.figures
    expect = [
        "This comes from a simulated wearer and says nothing about a person."
    ] * model.simulated
    if "hit" not in figures:
        return Advice(_MEANINGS[model.grade], [*expect, "It has no held-out figures."], [])
    switch = model.recipe == "switch"
    steps = _next(model.grade, figures)
    if switch and model.grade in ("none", "practice"):
        steps.append("Train the default recipe on the cued runs: it often does better.")
    elif model.grade == "none":
        steps.append("About one newcomer in five gains no control. Try the feet, or the switch.")
    return Advice(_MEANINGS[model.grade], expect + _expect(figures, switch), steps)


def _expect(figures: Figures, switch: bool) -> list[str]:
    lines = []
    if figures["hit"]:
        hits, wrong = (round(10 * figures[name]["value"]) for name in ("hit", "wrong"))
        wrong = min(wrong, 10 - hits)
        lines.append(
            f"Of 10 tries, about {hits} give the right command, {wrong} a wrong one "
            f"and {10 - hits - wrong} nothing."
        )
    if figures["latency_s"]:
        since = "stops" if switch else "starts"
        seconds = figures["latency_s"]["value"]
        lines.append(f"A command comes about {seconds:.1f} s after the imagery {since}.")
    if false := figures["false_per_min"]:
        lines.append(
            f"While idle, there were {false['value']:.1f} false commands a minute. With "
            f"{figures['idle_min']:.1f} min of idle to judge by, there may be up to "
            f"{false['high']:.1f}."
        )
    return lines


def _next(grade: Grade, figures: Figures) -> list[str]:
    steps = []
    commands = len(figures["classes"]) - 1
    if figures["clean_share"] < 0.85:
        steps.append(
            f"{1 - figures['clean_share']:.0%} of the signal was spoilt. Check each electrode's "
            "contact, and keep the jaw and neck loose."
        )
    if grade == "drive":
        return [*steps, "Calibrate again whenever the headset sits differently."]
    goal: Grade = "drive" if grade == "home" else "home"
    short, bar = shortfalls(figures, goal), BARS[goal]
    detects = figures["tar"] and figures["tar"]["low"] > figures["tar"]["chance"]
    if commands > 1 and detects and (grade == "none" or figures["wrong"]["value"] > bar.wrong):
        steps.append(
            "Imagery shows, but not clearly which limb. Train one command, by giving every cue "
            "the same class, and use the scanning menu."
        )
    if grade != "none" and "hit" in short:
        steps.append(f"For {goal}, at least {bar.hit:.0%} of tries must be shown to work.")
    if grade == "none" or "hit" in short:
        steps.append(
            "Practise with feedback, and imagine how the movement feels, not how it looks. "
            "Control often comes over several days."
        )
    if figures["cues"] < _ENOUGH_CUES * commands or (grade != "none" and "wrong" in short):
        steps.append(f"Record more runs: {_ENOUGH_CUES} or more cues of each command.")
    if grade != "none" and "false_per_min" in short:
        steps.append(
            f"For {goal}, false commands must be shown to stay under {bar.false_per_min:g} a "
            f"minute. Add {5 if goal == 'home' else 10} minutes of ordinary idling, and set the "
            f"budget to {bar.false_per_min / 5:g} or less."
        )
    return steps
