"""How fast a chair may go, and how quickly it may get there."""

from dataclasses import dataclass
from typing import NamedTuple

from mubeta_edge.base.settings import check_range

LONGEST_STEP_S = 0.1
"""A longer pause between two steps earns no more speed than this does."""
REVERSE_M_S = 0.15
"""The top speed backwards, since the wearer cannot see that way."""


class Twist(NamedTuple):
    """Speed forward, and rate of turn to the left."""

    linear_m_s: float = 0.0
    angular_rad_s: float = 0.0


STILL = Twist()


@dataclass(frozen=True, kw_only=True)
class Limits:
    speed_m_s: float = 0.5
    turn_rad_s: float = 0.6
    acceleration_m_s2: float = 0.4
    turn_acceleration_rad_s2: float = 1.5
    reverse: bool = False

    def __post_init__(self) -> None:
        check_range("speed_m_s", self.speed_m_s, 0.05, 1.5)
        check_range("turn_rad_s", self.turn_rad_s, 0.05, 1.5)
        check_range("acceleration_m_s2", self.acceleration_m_s2, 0.05, 2)
        check_range("turn_acceleration_rad_s2", self.turn_acceleration_rad_s2, 0.05, 4)


def ramp(last: Twist, wish: Twist, limits: Limits, step_s: float) -> Twist:
    """Go from `last` towards `wish`. Slowing is never delayed."""
    step_s = min(max(step_s, 0), LONGEST_STEP_S)
    gain_m_s = limits.acceleration_m_s2 * step_s
    gain_rad_s = limits.turn_acceleration_rad_s2 * step_s
    left = _rise(last.angular_rad_s, wish.angular_rad_s, gain_rad_s, limits.turn_rad_s)
    right = _rise(-last.angular_rad_s, -wish.angular_rad_s, gain_rad_s, limits.turn_rad_s)
    forward = _rise(last.linear_m_s, wish.linear_m_s, gain_m_s, limits.speed_m_s)
    back_m_s = min(REVERSE_M_S, limits.speed_m_s) if limits.reverse else 0.0
    return Twist(
        forward - _rise(-last.linear_m_s, -wish.linear_m_s, gain_m_s, back_m_s), left - right
    )


def _rise(last: float, wish: float, gain: float, top: float) -> float:
    # In this order of arguments, a wish that is not a number comes out as 0.
    return min(max(0.0, wish), max(0.0, last) + gain, top)
