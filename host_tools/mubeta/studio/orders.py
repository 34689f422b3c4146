"""What a page may ask for."""

from dataclasses import dataclass, field
from typing import Any, Literal

from mubeta.training.train import Options
from mubeta_edge.base.settings import check_range

DRIVING_FALSE_PER_MIN = 0.2
MOST_TRIALS, MOST_MINUTES = 80, 20


@dataclass(frozen=True)
class Order:
    """Each action reads the fields that it needs."""

    do: str
    name: str = ""
    """Of a wearer, a model, an edge, an electrode, a request or a kind of session."""
    names: tuple[str, ...] = ()
    """Of classes, or of runs."""
    trials: int = 20
    minutes: int = 5
    coached: bool = False
    goal: Literal["home", "drive"] = "home"
    serial: int = 0
    time_s: float = 0.0
    as_one: bool = False
    """Train every movement as one command."""
    anyway: bool = False
    """Replace even a better model."""
    body: dict[str, Any] = field(default_factory=dict)
    """Of a signed request."""
    guided: bool | None = None
    scan: bool | None = None
    mode: Literal["both", "assisted", "free"] | None = None

    def __post_init__(self) -> None:
        check_range("trials", self.trials, 1, MOST_TRIALS)
        check_range("minutes", self.minutes, 1, MOST_MINUTES)

    def options(self, rate_hz: float | None) -> Options:
        budget = DRIVING_FALSE_PER_MIN if self.goal == "drive" else None
        return Options(rate_hz=rate_hz, false_per_min=budget)
