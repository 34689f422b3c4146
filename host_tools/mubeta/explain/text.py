"""A summary for the terminal and for scripts."""

import textwrap
from dataclasses import asdict
from typing import Any

from mubeta.explain.summary import FeatureFacts, Summary
from mubeta.explain.words import RuleInWords
from mubeta_edge.base.text import printable

_WIDTH = 100
_FEATURES_LISTED = 12


def as_json(summary: Summary) -> dict[str, Any]:
    table = asdict(summary)
    for row, rule in zip(table["rules"], summary.rules, strict=True):
        row["text"] = str(rule)
    return table


def as_text(summary: Summary, every_feature: bool = False) -> str:
    lines = [
        f"Model {summary.model}: recipe {summary.recipe}, grade {summary.grade}"
        + ", simulated wearer" * summary.simulated,
        "",
        *rules_text(summary).splitlines(),
    ]
    for command, signs in summary.signs.items():
        lines += ["", f"What sets {command} apart from idle is, first of all,"]
        lines += [f"  a {'rise' if s.rises else 'fall'} in {s.name} ({s.share:.0%})" for s in signs]
    for mix in summary.mixes:
        lines += ["", f"{mix.name[0].upper()}{mix.name[1:]} weighs {mix.features} features. It"]
        lines += [
            f"  {'rises' if part.rises else 'falls'} with {part.name} ({part.share:.0%})"
            for part in mix.largest
        ]
    listed = summary.strongest(len(summary.features) if every_feature else _FEATURES_LISTED)
    measured = any(feature.change for feature in listed)
    lines += ["", "Features" + ", and their power in training against idle" * measured]
    lines += [_feature(feature, max(len(own.name) for own in listed)) for feature in listed]
    if left_out := len(summary.features) - len(listed):
        lines.append(f"      and {left_out} of less influence, which --all lists")
    lines.append("")
    for sentence in (*summary.reading, *summary.notes):
        lines += textwrap.wrap(sentence, _WIDTH)
    return "\n".join(map(printable, lines))


def rules_text(summary: Summary) -> str:
    return "\n".join(
        ["Rules", *(printable(line) for rule in summary.rules for line in _rule(rule))]
    )


def _rule(rule: RuleInWords) -> list[str]:
    start, mark = f"{rule.number:4}  ", "  (hand-made)" * rule.hand_made
    if len(line := f"{start}{rule}{mark}") <= _WIDTH or not rule.conditions:
        return [line]
    first, *others = rule.conditions
    return [
        f"{start}if {first}",
        *(f"      and {condition}" for condition in others),
        f"      then {rule.then}{mark}",
    ]


def _feature(feature: FeatureFacts, width: int) -> str:
    return f"{feature.number:4}  {feature.name:{width}}  {feature.changes}".rstrip()
