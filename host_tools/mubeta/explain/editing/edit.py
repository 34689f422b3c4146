"""One round of edits, and the grade that the result earns."""

from collections.abc import Sequence
from dataclasses import replace

from mubeta.evaluation.evaluate import trained_on
from mubeta.evaluation.replay import conform
from mubeta.explain import about
from mubeta.explain.editing.drop import drop
from mubeta.explain.editing.grammar import find_feature, parse_rule
from mubeta.explain.editing.handmade import add_rule
from mubeta.recordings.recording import Recording
from mubeta.training.train import grade
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Model


def edit(
    model: Model,
    drop_rules: Sequence[int] = (),
    drop_features: Sequence[str] = (),
    add_rules: Sequence[str] = (),
    recordings: Sequence[Recording] = (),
    false_per_min: float | None = None,
) -> tuple[Model, list[str]]:
    """Return the edited model, and notices for the user. Numbers are those of `explain`.

    The old grade and figures describe another model, so they go. Recordings that the model was not
    trained on earn it new ones.
    """
    rules = sorted({_rule(number, model) for number in drop_rules})
    features = sorted({_feature(text, model) for text in drop_features})
    added = [parse_rule(text, model) for text in add_rules]
    runs = [conform(recording, model.rate_hz, model.channels) for recording in recordings]
    # Guided choice was fitted to the old axes. Without a fit, the edge works from the rules.
    stale = bool(rules or features or added) and model.guide and model.guide.inputs == "axes"
    edited = replace(model, guide=None) if stale else model
    for rule in added:  # first, so that hand-made rules can replace all the learnt ones
        edited = add_rule(edited, rule, runs)
    by_hand = [about.hand_made(rule) for n, rule in enumerate(edited.fis.rules) if n not in rules]
    edited = drop(edited, rules, features)

    edits = [
        *about.of_model(model).edits,
        *(f"dropped a rule for {model.classes[model.fis.rules[n].label]}" for n in rules),
        *(f"dropped the feature {model.front.features[n].name}" for n in features),
        *(f"added the rule {str(rule)!r}" for rule in added),
    ]
    edited = replace(edited, grade="none", figures={}, about={**model.about, "edits": edits})
    notices = _losses(model, edited, by_hand)
    if stale:
        notices.append("Guided choice is no longer fitted to this wearer, so picks may be slower.")
    if new := [run for run in runs if not trained_on(model, [run])]:
        if seen := trained_on(model, runs):
            notices.append(f"The model was trained on {', '.join(seen)}: left out of the grade.")
        graded = grade(edited, new, false_per_min)
        if model.clench:  # no edit touches it
            stop = {"clench_stop": model.figures.get("clench_stop")}
            graded = replace(graded, figures=stop | graded.figures)
        return graded, notices
    if not runs and any(side.channel for r in added for c in r.clauses for side, _ in c.signed):
        notices.append(
            "With no recording, the new features' levels at rest are a guess, which the edge "
            "corrects only as it follows drift."
        )
    notices.append(
        "The edited model has the old threshold and grade none, so outputs will refuse it. To "
        "grade it, run `mubeta edit` on it with a recording that it was not trained on."
    )
    return edited, notices


def _rule(number: int, model: Model) -> int:
    if not 1 <= number <= len(model.fis.rules):
        raise InputError(f"there is no rule {number}; the model has 1 to {len(model.fis.rules)}")
    return number - 1


def _feature(text: str, model: Model) -> int:
    if (found := find_feature(text, model)) is None:
        raise InputError(
            f"the model has no feature {text[:80]!r}; give a number from `mubeta explain --all`"
        )
    return found


def _losses(before: Model, after: Model, by_hand: Sequence[str]) -> list[str]:
    """Name what went without being asked to."""
    kept = ["", *map(about.hand_made, after.fis.rules)]
    notices = [f"The rule {said!r} went with its feature." for said in by_hand if said not in kept]
    had, has = ({rule.label for rule in model.fis.rules} for model in (before, after))
    for label in sorted(had - has):
        result = "it can never fire" if label else "rest will often pass for a command"
        notices.append(f"No rule is left for {before.classes[label]}, so {result}.")
    return notices
