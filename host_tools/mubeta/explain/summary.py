"""Everything that `explain` says, as plain data. The text, the JSON and the report share it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mubeta.evaluation.clench import MUSCLE
from mubeta.explain import about
from mubeta.explain.words import RuleInWords, read_alike, rules_in_words, sole_feature, subject
from mubeta_edge.decoding.clench import CLENCH
from mubeta_edge.decoding.decision import JAW, SCORE_ONE
from mubeta_edge.decoding.model import Axis, Model
from mubeta_edge.decoding.model_file import model_id

_PARTS_NAMED, _SIGNS_NAMED = 5, 3


@dataclass(frozen=True)
class FeatureFacts:
    """One feature."""

    number: int
    name: str
    band_hz: tuple[float, float]
    window_s: float
    lag_s: float
    influence: float
    """Its share of all that moves the axes."""
    change: dict[str, float]
    """In training, each command's power over idle's, less 1."""
    p_value: float | None

    @property
    def changes(self) -> str:
        return ", ".join(map(self.change_for, self.change))

    def change_for(self, name: str) -> str:
        change = self.change[name]
        return f"{name} {change:+z.0%}" if change < 9 else f"{name} ×{1 + change:.0f}"


@dataclass(frozen=True)
class Part:
    name: str
    rises: bool
    share: float


@dataclass(frozen=True)
class Mix:
    """An axis that weighs several features."""

    name: str
    features: int
    largest: tuple[Part, ...]


@dataclass(frozen=True)
class Summary:
    model: str
    """Its id."""
    recipe: str
    grade: str
    simulated: bool
    rate_hz: float
    channels: tuple[str, ...]
    classes: tuple[str, ...]
    terms: int
    rules: tuple[RuleInWords, ...]
    mixes: tuple[Mix, ...]
    signs: dict[str, tuple[Part, ...]]
    """For each command, the changes that do most to move the mixes away from idle."""
    features: tuple[FeatureFacts, ...]
    reading: tuple[str, ...]
    """How to read the rules, and how they become commands."""
    notes: tuple[str, ...]

    def strongest(self, count: int) -> list[FeatureFacts]:
        """Return the features of most influence, or all in their own order if they are so few."""
        if len(self.features) <= count:
            return list(self.features)
        return sorted(self.features, key=lambda feature: -feature.influence)[:count]


def summarise(model: Model, terms: int = 3) -> Summary:
    rules = rules_in_words(model, terms)
    spreads = [about.of_feature(feature).spread for feature in model.front.features]
    weights = np.reshape([axis.weights_q16 for axis in model.fis.axes], (-1, len(spreads)))
    shares = weights * spreads
    shares /= np.maximum(np.abs(shares).sum(axis=1, keepdims=True), 1e-9)
    influences = np.abs(shares).sum(axis=0) / max(len(shares), 1)
    mixes = [
        _mix(model, axis, own)
        for axis, own in zip(model.fis.axes, shares, strict=True)
        if sole_feature(axis) is None and not about.hand_made(axis)
    ]
    noted = about.of_model(model)
    return Summary(
        model_id(model),
        model.recipe,
        model.grade,
        model.simulated,
        model.rate_hz,
        model.channels,
        model.classes,
        terms,
        tuple(rules),
        tuple(mixes),
        {
            name: own
            for name in model.classes[1:]
            if mixes and (own := _signs(model, name, weights))
        },
        tuple(_facts(model, n, influence) for n, influence in enumerate(influences)),
        tuple(_reading(model, rules, terms)),
        (*noted.notes, *(f"Edited: {edit}." for edit in noted.edits)),
    )


def _facts(model: Model, n: int, influence: float) -> FeatureFacts:
    feature, step_s = model.front.features[n], model.hop / model.rate_hz
    noted = about.of_feature(feature)
    commands = (name for name in model.classes[1:] if name in noted.means)
    return FeatureFacts(
        n + 1,
        feature.name,
        model.front.banks[feature.bank].band_hz,
        round(feature.hops * step_s, 3),
        round(feature.lag_hops * step_s, 3),
        round(float(influence), 4),
        {name: round(2 ** noted.means[name] - 1, 3) for name in commands},
        noted.p_value,
    )


def _mix(model: Model, axis: Axis, shares: np.ndarray) -> Mix:
    largest = np.argsort(-np.abs(shares), kind="stable")[:_PARTS_NAMED].tolist()
    parts = (
        Part(model.front.features[n].name, bool(shares[n] > 0), round(abs(shares[n]), 4))
        for n in largest
        if shares[n]
    )
    return Mix(subject(model, axis), int(np.count_nonzero(axis.weights_q16)), tuple(parts))


def _signs(model: Model, command: str, weights: np.ndarray) -> tuple[Part, ...]:
    """Split the squared distance from idle among the features, pooling those named alike."""
    features = model.front.features
    means = np.array([about.of_feature(feature).means.get(command, 0.0) for feature in features])
    shifts = weights @ means
    shares: defaultdict[tuple[str, bool], float] = defaultdict(float)
    for feature, mean, pull in zip(features, means, shifts @ weights, strict=True):
        if mean * pull:
            shares[feature.name.split(" #")[0], bool(mean > 0)] += mean * pull / (shifts @ shifts)
    largest = sorted(shares, key=lambda key: -shares[key])[:_SIGNS_NAMED]
    return tuple(Part(*key, round(shares[key], 4)) for key in largest if shares[key] > 0)


def _reading(model: Model, rules: list[RuleInWords], terms: int) -> list[str]:
    trigger, step_s = model.trigger, model.hop / model.rate_hz
    learnt = [axis for axis in model.fis.axes if not about.hand_made(axis)]
    said = ["Low and high compare the rules with one another; they are not absolute levels."]
    if model.clench:
        said.append(f"Beside these rules, a second decoder gives the command {JAW} for a clench.")
    if model.clench or model.recipe == CLENCH:
        said.append(MUSCLE)
    if pairs := read_alike(rules):
        named = ", ".join(f"{a} and {b}" for a, b in pairs[:3]) + ", among others," * (
            len(pairs) > 3
        )
        remedy = "; 5 terms may tell them apart" if terms < 5 else ""
        said.append(f"Rules {named} differ by less than these words can show{remedy}.")
    if len({axis.weights_q16 for axis in learnt}) < len(learnt):
        said.append(
            "A rule may name a measure twice: first to tell imagery from idle, then to choose "
            "among the commands."
        )
    if any(rule.hand_made for rule in rules):
        said.append(
            "A hand-made rule measures each side from its own level at rest. As far as its "
            "conditions hold, it also weakens the rules of every other class."
        )
    if any(axis.rate_q20 for axis in model.fis.axes):
        said.append("The edge follows slow drift, so levels are set against the recent past.")
    said.append("A class scores by its best-fitting rule. What fits no rule is idle.")
    if len({rule.weight for rule in rules}) > 1:
        weights = ", ".join(f"{rule.weight:g}" for rule in rules)
        said.append(f"Each rule's fit is weighted first; in order, by {weights}.")
    if trigger.threshold_q16 == SCORE_ONE:
        return [*said, "The threshold is at its top, so no command ever fires."]
    return [
        *said,
        f"A command fires when its score, smoothed over about "
        f"{step_s * SCORE_ONE / trigger.smoothing_q16:.2g} s, stays at "
        f"{trigger.threshold_q16 / SCORE_ONE:.1%} or more for {trigger.dwell_hops * step_s:.2g} s. "
        f"The next must wait at least {trigger.refractory_hops * step_s:.2g} s.",
    ]
