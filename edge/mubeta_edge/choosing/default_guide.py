"""A guide for any model: the usual shape of an answer, laid over what the model's rules expect."""

import math
from collections.abc import Sequence

from mubeta_edge.decoding.guide import LOTS, MAX_ROUND_HOPS, Guide
from mubeta_edge.decoding.model import Model

ROUND_S = 2.0
_CARRY_OVER = 0.15
_TRUST = 0.7
"""Rules fit their own training runs better than new ones, so their centres are drawn in."""
_SLOPE = math.sqrt(math.log2(math.e) / 2)
_REJECT_COST_Q16 = 9 << 16


def guide_of(model: Model) -> Guide:
    """Return the guide that training fitted, or else the usual one."""
    if model.guide:
        return model.guide
    hop_s, count = model.hop / model.rate_hz, len(model.classes)
    rules = sorted(model.fis.rules, key=lambda rule: rule.label)
    one_each = [rule.label for rule in rules] == list(range(count))
    if one_each and all(t[0] == t[1] and t[2] and t[3] for r in rules for t in r.terms_q16):
        inputs = "axes"
        idle = [term[0] / 2**16 for term in rules[0].terms_q16]
        means = [
            [i + _TRUST * (t[0] / 2**16 - i) for i, t in zip(idle, rule.terms_q16, strict=True)]
            for rule in rules
        ]
        slopes = [term[2] / 2**16 / 0.85 for term in rules[0].terms_q16]
    else:
        inputs = "scores"
        means = [[0.6 if c == n else 0.25 for c in range(1, count)] for n in range(count)]
        slopes = [_SLOPE / 0.25] * (count - 1)
    centres = [[_blend(before, now, _CARRY_OVER) for now in means] for before in means]
    round_s, taps_s = ROUND_S, [1.75, 2.0, 2.25, 2.5]
    if model.recipe == "switch":  # it answers when the imagery stops
        centres = [[means[int(before > now)] for now in range(count)] for before in range(count)]
        round_s, taps_s = 3.0, [1.0, 1.5, 2.0, 2.5]
    return Guide(
        model.classes,
        _hops(round_s, hop_s),
        (even_chances(count),) * count,
        inputs,  # type: ignore[arg-type]
        tuple((_hops(s, hop_s), 2**16 // len(taps_s)) for s in taps_s),
        tuple(tuple(tuple(_q16(v) for v in centre) for centre in row) for row in centres),
        tuple(map(_q16, slopes)),
        _REJECT_COST_Q16,
    )


def even_chances(count: int) -> tuple[int, ...]:
    """Rest gets nearly half of the lots, since it is most people's most telling answer."""
    each = (LOTS // 2 if count == 2 else LOTS * 9 // 16) // (count - 1)
    return (LOTS - each * (count - 1), *[each] * (count - 1))


def _blend(before: Sequence[float], now: Sequence[float], share: float) -> list[float]:
    return [n + share * (b - n) for b, n in zip(before, now, strict=True)]


def _hops(seconds: float, hop_s: float) -> int:
    return min(max(round(seconds / hop_s), 1), MAX_ROUND_HOPS)


def _q16(value: float) -> int:
    return round(min(max(value, -1024), 1024) * 2**16)
