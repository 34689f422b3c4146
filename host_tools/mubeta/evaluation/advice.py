"""A model's grade in plain words: what to expect, and what to try next."""

from typing import NamedTuple

from mubeta.evaluation.clench import clench_steps, stop_advice
from mubeta.evaluation.figures import Figures, as_stored
from mubeta.evaluation.grade import BARS, shortfalls
from mubeta_edge.decoding.clench import CLENCH
from mubeta_edge.decoding.model import Grade, Model

_MEANINGS: dict[Grade, str] = {
    "none": "Its single commands are not shown to beat chance, so it is for guided choice only.",
    "practice": "Its single commands beat chance: enough for practice, but control needs guided "
    "choice.",
    "home": "Its single commands are good enough for lights and the like, where a slip does no "
    "harm. Not for driving.",
    "drive": "Good enough to try driving slowly, with a helper and a physical stop switch.",
}
_ENOUGH_CUES = 40
"""Of each command."""
_SLOW_S = 120


class Step(str):
    """Something to try. `do` names the studio's button for it."""

    do: str

    def __new__(cls, do: str, words: str) -> "Step":
        step = super().__new__(cls, words)
        step.do = do
        return step


_ATTEMPT = Step(
    "calibrate",
    "If any movement is left, attempt it for real, in calibration and in use. That shows more "
    "clearly than imagining it.",
)


class Advice(NamedTuple):
    meaning: str
    expect: list[str]
    next_steps: list[str]


@as_stored()
def advise(model: Model) -> Advice:
    figures, meaning = model.figures, _MEANINGS[model.grade]
    expect = [
        "This comes from a simulated wearer and says nothing about a person."
    ] * model.simulated + picking_lines(figures)
    if "hit" not in figures:
        if "pick_s" in figures:
            return Advice(meaning, expect, [_ATTEMPT])
        if model.recipe != "starter":
            return Advice(meaning, [*expect, "It has no held-out figures."], [])
        usual = "A pick takes most people one or two minutes, and some never get one."
        own = Step("calibrate", "Calibrate when there is time: a wearer's own model is quicker.")
        return Advice(meaning, [usual, "Rest for the first half minute."], [_ATTEMPT, own])
    if model.recipe == CLENCH:
        expect += _expect(figures, "the cue") + stop_advice(figures)
        return Advice(meaning, expect, clench_steps(model))
    switch = model.recipe == "switch"
    steps = [_ATTEMPT] * (model.grade != "drive") + _next(model.grade, figures)
    pick_s = figures.get("pick_s", {}).get("value")
    if switch and model.grade in ("none", "practice"):
        steps.append(
            Step("train", "Train the default recipe on the cued runs: it often does better.")
        )
    elif model.grade == "none" and (pick_s is None or pick_s > _SLOW_S):
        words = "About one newcomer in five gains no control. Try the feet, the switch or a clench."
        steps.append(Step("feet", words))
    expect += _expect(figures, "the imagery stops" if switch else "the imagery starts")
    return Advice(meaning, expect + stop_advice(figures), list(steps))


def picking_lines(figures: Figures) -> list[str]:
    """Say how long guided choice takes, if the figures know."""
    if "pick_s" not in figures:
        return []
    value, low, high = (figures["pick_s"][key] for key in ("value", "low", "high"))
    if value is None:
        return ["Guided choice would take over 10 minutes to pick one of four."]
    prompts = ", ".join(figures["prompts"][1:])
    return [
        f"About {value:.0f} s to pick one of four (95% interval {_time(low)} to {_time(high)}), "
        "if one unasked pick an hour is allowed.",
        f"At the default of one in ten hours it takes {_time(figures['pick_at_default_s'])}, and "
        f"a pick straight after another {_time(figures['next_pick_s'])}.",
        f"The prompts are {prompts} and rest, in rounds of {figures['round_s']:.1f} s. These times "
        "come from a replay.",
    ]


def _time(seconds: float | None) -> str:
    return "over 10 minutes" if seconds is None else f"{seconds:.0f} s"


def _expect(figures: Figures, since: str) -> list[str]:
    lines = []
    if figures["hit"]:
        hits, wrong = (round(10 * figures[name]["value"]) for name in ("hit", "wrong"))
        wrong = min(wrong, 10 - hits)
        lines.append(
            f"Of 10 tries, about {hits} give the right command, {wrong} a wrong one "
            f"and {10 - hits - wrong} nothing."
        )
    if figures["latency_s"]:
        seconds = figures["latency_s"]["value"]
        lines.append(f"A command comes about {seconds:.1f} s after {since}.")
    if false := figures["false_per_min"]:
        lines.append(
            f"While idle, there were {false['value']:.1f} false commands a minute. With "
            f"{figures['idle_min']:.1f} min of idle to judge by, there may be up to "
            f"{false['high']:.1f}."
        )
    return lines


def _next(grade: Grade, figures: Figures) -> list[Step]:
    steps = []
    commands = len(figures["classes"]) - 1
    if figures["clean_share"] < 0.85:
        words = (
            f"{1 - figures['clean_share']:.0%} of the signal was spoilt. Check each electrode's "
            "contact, and keep the jaw and neck loose."
        )
        steps.append(Step("signal", words))
    if grade == "drive":
        return [*steps, Step("calibrate", "Calibrate again whenever the headset sits differently.")]
    goal: Grade = "drive" if grade == "home" else "home"
    short, bar = shortfalls(figures, goal), BARS[goal]
    detects = figures["tar"] and figures["tar"]["low"] > figures["tar"]["chance"]
    if commands > 1 and detects and (grade == "none" or figures["wrong"]["value"] > bar.wrong):
        words = (
            "Imagery shows, but not clearly which limb. Guided choice copes with that. For the "
            "scanning menu, train one command, by giving every cue the same class."
        )
        steps.append(Step("one-command", words))
    if grade == "none" or "hit" in short:
        words = (
            "Practise with feedback, and imagine how the movement feels, not how it looks. "
            "Control often comes over several days."
        )
        if grade != "none":
            words = f"For {goal}, at least {bar.hit:.0%} of tries must be shown to work. {words}"
        steps.append(Step("practise", words))
    if figures["cues"] < _ENOUGH_CUES * commands or (grade != "none" and "wrong" in short):
        words = f"Record more runs: {_ENOUGH_CUES} or more cues of each command."
        steps.append(Step("calibrate", words))
    if grade != "none" and "false_per_min" in short:
        words = (
            f"For {goal}, false commands must be shown to stay under {bar.false_per_min:g} a "
            f"minute. Add {5 if goal == 'home' else 10} minutes of idling, and train again."
        )
        steps.append(Step("everyday", words))
    return steps
