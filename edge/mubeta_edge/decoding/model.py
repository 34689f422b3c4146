"""A model as plain data. Making one checks it, so a model that exists is safe to run.

A name ending in `_qN` holds a real number times 2**N. The limits here are what the headroom
argument in `datapath/fixed.py` rests on.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.units import LIMIT_COUNTS
from mubeta_edge.decoding.decision import IDLE, JAW, SCORE_ONE
from mubeta_edge.decoding.guide import Guide

Grade = Literal["none", "practice", "home", "drive"]
GRADES: tuple[Grade, ...] = get_args(Grade)

MAX_CHANNELS = 256
MAX_COMMANDS = 4
MAX_SIGNALS = 512
MAX_TAPS = 512
MAX_NOTCHES = 4
MAX_FEATURES = 1024
MAX_AXES = 64
MAX_RULES = 128
MAX_HOPS = 256
MAX_TERMS = 2**18
"""Squares in one feature's sum."""
AXIS_LIMIT_Q16 = 2**26
MAX_SLOPE_Q16 = 2**26
MAX_AXIS_WEIGHT_Q16 = 2**24
MAX_COST_Q16 = 2**30

Biquads = tuple[tuple[int, int, int, int, int], ...]
"""Each is b0, b1, b2, a1, a2."""


@dataclass(frozen=True)
class Bank:
    """Spatial projections that share a band filter. Each row of weights makes one signal."""

    band_hz: tuple[float, float]
    weights_q20: tuple[tuple[int, ...], ...]
    sections_q28: Biquads = ()
    taps_q28: tuple[int, ...] = ()
    """An FIR filter, applied before the biquads."""
    ceilings: tuple[int, ...] = ()
    """For each signal, the sum of squares over one hop above which it is an artefact."""

    def __post_init__(self) -> None:
        check_range("weights_q20 rows", len(self.weights_q20), 1, MAX_SIGNALS)
        _check_all("weights_q20", (w for row in self.weights_q20 for w in row), -(2**20), 2**20)
        _check_biquads("sections_q28", self.sections_q28, 8)
        check_range("taps_q28 length", len(self.taps_q28), 0, MAX_TAPS)
        _check_all("taps_q28", self.taps_q28, -(2**30), 2**30)
        if sum(map(abs, self.taps_q28)) > 2**33:
            raise InputError("taps_q28 has too much gain and could overflow")
        if len(self.ceilings) not in (0, len(self.weights_q20)):
            raise InputError("ceilings must be empty or have one entry for each row of weights")
        _check_all("ceilings", self.ceilings, 1, 2**62)


@dataclass(frozen=True)
class Feature:
    """log2 of the energy in `rows` signals of a bank, over `hops` that ended `lag_hops` ago."""

    name: str
    bank: int
    first_row: int
    rows: int
    hops: int
    lag_hops: int = 0
    mean_q16: int = 0
    """Subtracted before the axes weigh the feature."""
    about: dict[str, Any] = field(default_factory=dict)
    """For `explain`. The edge ignores it."""

    def __post_init__(self) -> None:
        check_range("hops", self.hops, 1, MAX_HOPS)
        check_range("lag_hops", self.lag_hops, 0, MAX_HOPS - self.hops)
        check_range("mean_q16", self.mean_q16, 0, 2**22)


@dataclass(frozen=True)
class FrontEnd:
    """From counts to features, and the limits of a clean signal."""

    hop: int
    """Samples between two decisions."""
    dc_shift: int
    """DC removal has a time constant of 2**dc_shift samples."""
    banks: tuple[Bank, ...]
    features: tuple[Feature, ...]
    flat_counts: int = 0
    """A channel that spans no more than this in each of three hops running is flat."""
    swing_counts: int = LIMIT_COUNTS
    """A channel further than this from its DC level is an artefact."""
    settle_hops: int = 0
    """How long the filters ring after a fault."""
    notches_q28: Biquads = ()
    """Applied to every channel after DC removal, so that mains neither counts nor alarms."""

    def __post_init__(self) -> None:
        check_range("hop", self.hop, 1, 1024)
        check_range("dc_shift", self.dc_shift, 1, 14)
        check_range("banks' signals", self.signals, 1, MAX_SIGNALS)
        check_range("features' number", len(self.features), 1, MAX_FEATURES)
        _check_all("flat_counts", [self.flat_counts], 0, LIMIT_COUNTS)
        _check_all("swing_counts", [self.swing_counts], 1, LIMIT_COUNTS)
        check_range("settle_hops", self.settle_hops, 0, MAX_HOPS)
        _check_biquads("notches_q28", self.notches_q28, MAX_NOTCHES)
        check_range("banks' channels", self.channels, 1, MAX_CHANNELS)
        if any(len(row) != self.channels for bank in self.banks for row in bank.weights_q20):
            raise InputError("banks' rows of weights differ in length")
        for feature in self.features:
            check_range("features' bank", feature.bank, 0, len(self.banks) - 1)
            rows = len(self.banks[feature.bank].weights_q20)
            check_range("features' first_row", feature.first_row, 0, rows - 1)
            check_range("features' rows", feature.rows, 1, rows - feature.first_row)
            if feature.rows * feature.hops * self.hop > MAX_TERMS:
                raise InputError(f"features' window of {feature.name!r} is long enough to overflow")

    @property
    def channels(self) -> int:
        return len(self.banks[0].weights_q20[0])

    @property
    def signals(self) -> int:
        return sum(len(bank.weights_q20) for bank in self.banks)

    @property
    def memory_hops(self) -> int:
        """How far back the features look."""
        return max(feature.hops + feature.lag_hops for feature in self.features)

    def first_signal(self, feature: Feature) -> int:
        """Return the feature's first row, counted through all banks."""
        earlier = sum(len(bank.weights_q20) for bank in self.banks[: feature.bank])
        return earlier + feature.first_row


@dataclass(frozen=True)
class Axis:
    """An input of the rules: a weighted sum of the features, slowly re-centred.

    Its running mean moves `rate_q20` of the way at each step. A mean inside `usual_q16` may come
    from the wearer giving more or fewer commands, so only the part outside counts as drift.
    """

    name: str
    weights_q16: tuple[int, ...]
    rate_q20: int = 0
    usual_q16: tuple[int, int] = (0, 0)
    about: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_all("weights_q16", self.weights_q16, -MAX_AXIS_WEIGHT_Q16, MAX_AXIS_WEIGHT_Q16)
        check_range("rate_q20", self.rate_q20, 0, 2**19)
        check_range("usual_q16", self.usual_q16[0], -AXIS_LIMIT_Q16, 0)
        check_range("usual_q16", self.usual_q16[1], 0, AXIS_LIMIT_Q16)


@dataclass(frozen=True)
class Rule:
    """If every axis is near its plateau, then class `label`.

    A term is (low, high, slope below, slope above), all Q16. Its membership is 1 from low to high
    and 2**-(slope * distance)**2 outside; a slope of 0 leaves that side open. The rule fires with
    the product of its memberships, times 2**-cost.
    """

    label: int
    terms_q16: tuple[tuple[int, int, int, int], ...]
    cost_q16: int = 0
    about: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_range("cost_q16", self.cost_q16, 0, MAX_COST_Q16)
        for low, high, *slopes in self.terms_q16:
            check_range("terms_q16 low", low, -AXIS_LIMIT_Q16, AXIS_LIMIT_Q16)
            check_range("terms_q16 high", high, low, AXIS_LIMIT_Q16)
            _check_all("terms_q16 slope", slopes, 0, MAX_SLOPE_Q16)


@dataclass(frozen=True)
class Fis:
    """From features to class scores. A class scores in proportion to its best rule's firing."""

    classes: tuple[str, ...] = (IDLE,)
    axes: tuple[Axis, ...] = ()
    rules: tuple[Rule, ...] = ()
    reject_cost_q16: int = MAX_COST_Q16
    """Idle always fires with at least 2**-cost, so what no rule knows is rejected."""
    pause_below_q16: int = 0
    """Re-centring pauses while idle scores less, so that it does not swallow a held command."""
    pause_hops: int = 0
    """The longest such pause, so that a real shift is followed in the end. Idling earns it."""
    start_hops: int = 0
    """If set, re-centring begins as a plain average in which training counts as this many steps,
    because the headset never sits quite as it did."""

    def __post_init__(self) -> None:
        if self.classes[:1] != (IDLE,) or len(self.classes) > 1 + MAX_COMMANDS:
            raise InputError(f"classes must be {IDLE} and then up to {MAX_COMMANDS} commands")
        _check_names("classes", self.classes)
        check_range("axes' number", len(self.axes), 0, MAX_AXES)
        check_range("rules' number", len(self.rules), 0, MAX_RULES)
        _check_all("rules' label", (rule.label for rule in self.rules), 0, len(self.classes) - 1)
        if any(len(rule.terms_q16) != len(self.axes) for rule in self.rules):
            raise InputError("rules must each have one term for each axis")
        check_range("reject_cost_q16", self.reject_cost_q16, 0, MAX_COST_Q16)
        check_range("pause_below_q16", self.pause_below_q16, 0, SCORE_ONE)
        check_range("pause_hops", self.pause_hops, 0, 2**16)
        check_range("start_hops", self.start_hops, 0, 2**16)


@dataclass(frozen=True)
class Trigger:
    """From class scores to commands."""

    threshold_q16: int
    """The evidence that a command needs. At 2**16, none ever fires."""
    release_q16: int
    """A command is held until its evidence falls under this."""
    smoothing_q16: int
    """Evidence moves this share of the way to the score at each step."""
    dwell_hops: int
    refractory_hops: int
    start_hops: int = 0
    """Nothing fires this soon after the model starts, while re-centring finds today's idle."""

    def __post_init__(self) -> None:
        check_range("threshold_q16", self.threshold_q16, 1, SCORE_ONE)
        check_range("release_q16", self.release_q16, 1, self.threshold_q16)
        check_range("smoothing_q16", self.smoothing_q16, 1, SCORE_ONE - 1)
        check_range("dwell_hops", self.dwell_hops, 1, MAX_HOPS)
        check_range("refractory_hops", self.refractory_hops, 0, 2**16)
        check_range("start_hops", self.start_hops, 0, 2**16)


@dataclass(frozen=True)
class Clench:
    """A second decoder on the same samples, whose one command is `jaw`."""

    front: FrontEnd
    fis: Fis
    trigger: Trigger


@dataclass(frozen=True)
class Model:
    """Everything the edge needs to decode one wearer, and what training found out."""

    rate_hz: float
    channels: tuple[str, ...]
    front: FrontEnd
    fis: Fis
    trigger: Trigger
    recipe: str
    grade: Grade = "none"
    simulated: bool = False
    """Trained on a simulated wearer: its figures say nothing about a person."""
    figures: dict[str, Any] = field(default_factory=dict)
    """Held-out results."""
    about: dict[str, Any] = field(default_factory=dict)
    guide: Guide | None = None
    """Without one, guided choice works from the rules."""
    clench: Clench | None = None
    """A quick stop beside the imagery."""

    def __post_init__(self) -> None:
        check_range("rate_hz", self.rate_hz, 50, 16000)
        _check_names("channels", self.channels)
        if len(self.channels) != self.front.channels:
            raise InputError("channels and the rows of weights differ in length")
        if len(self.classes) < 2:
            raise InputError("fis.classes holds no command")
        if any(len(axis.weights_q16) != len(self.front.features) for axis in self.fis.axes):
            raise InputError("fis.axes must each have one weight for each feature")
        if own := self.clench:
            Model(self.rate_hz, self.channels, own.front, own.fis, own.trigger, "")  # its checks
            if own.fis.classes != (IDLE, JAW) or JAW in self.classes or own.front.hop != self.hop:
                raise InputError(f"clench must have the model's hop, and {JAW} to itself")
        if guide := self.guide:
            if guide.prompts[0] != IDLE or not set(guide.prompts) <= set(self.classes):
                raise InputError(f"guide.prompts must be {IDLE} and then some of the commands")
            inputs = self.fis.axes if guide.inputs == "axes" else self.classes[1:]
            if len(guide.slopes_q16) != len(inputs):
                raise InputError("guide.slopes_q16 must have one slope for each input")

    @property
    def classes(self) -> tuple[str, ...]:
        return self.fis.classes

    @property
    def commands(self) -> tuple[str, ...]:
        """All that can fire. A clench beside imagery is no class, and has no score."""
        return self.classes[1:] + (JAW,) * bool(self.clench)

    @property
    def hop(self) -> int:
        return self.front.hop


def _check_all(name: str, values: Iterable[int], low: int, high: int) -> None:
    for value in values:
        if not low <= value <= high:
            check_range(name, value, low, high)


def _check_biquads(name: str, biquads: Biquads, most: int) -> None:
    check_range(f"{name} rows", len(biquads), 0, most)
    for b0, b1, b2, a1, a2 in biquads:
        _check_all(name, (b0, b1, b2), -(2**30), 2**30)
        if not abs(a1) - 2**28 < a2 < 2**28:
            raise InputError(f"{name} holds an unstable filter")


def _check_names(what: str, names: tuple[str, ...]) -> None:
    for name in names:
        if not (0 < len(name) <= 64 and name.isprintable()):
            raise InputError(
                f"{what} need names of 1 to 64 printable characters, not {name[:70]!r}"
            )
    if len(set(names)) < len(names):
        raise InputError(f"{what} must differ from one another")
