"""What a check reports."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Finding:
    check: str
    result: Literal["ok", "warn", "fail", "skip"]
    detail: str
    remedy: str = ""
    values: dict[str, float | None] = field(default_factory=dict)
    """The figure for each electrode, in the unit that `detail` names."""
