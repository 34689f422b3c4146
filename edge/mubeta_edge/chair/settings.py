"""The [drive] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.chair.limits import Limits


@dataclass(frozen=True, kw_only=True)
class DriveSettings(Limits):
    """The [drive] table. The edge and the receiver both read it."""

    key: Path
    """The secret from `mubeta keygen --chair`."""
    plan: Path | None = None
    radius_m: float = 0.35
    mode: Literal["both", "assisted", "free"] = "both"
    arm_from_menu: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("radius_m", self.radius_m, 0.1, 1.5)
        if self.mode == "assisted" and self.plan is None:
            raise InputError('mode "assisted" needs a floor plan; name one in drive.plan')
