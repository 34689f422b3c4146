"""Numbering a Cyton's packets, whose own counter wraps once a second.

After a long silence the counter cannot tell a burst from a loss. But a burst catches up with the
clock, and after a loss the packets stay behind it by a whole number of wraps.
"""

import math

_PACKET_HZ = 250
_WRAP = 256
_STEADY_PACKETS = 25
_STEADY_S = 0.2
_LONGEST_HOLD_S = 2.0


class PacketTiming:
    def __init__(self) -> None:
        self._held: list[tuple[int, bytes]] = []
        self._newest = self._given = -1
        """The numbers of the last packet that came, and of the last one handed on."""
        self._given_s = self._held_s = self._gained_s = 0.0
        self._least_behind = math.inf

    def number(self, packets: list[bytes], now_s: float) -> list[tuple[int, bytes]]:
        """Return packets with numbers that do not wrap. They are held back while in doubt."""
        if not self._held:
            self._held_s, self._least_behind = now_s, math.inf
        for packet in packets:
            self._newest += (packet[1] - self._newest - 1) % _WRAP + 1
            self._held.append((self._newest, packet))
        behind = (now_s - self._given_s) * _PACKET_HZ - (self._newest - self._given)
        if self._given >= 0 and behind > _WRAP / 2:
            if behind < self._least_behind - _STEADY_PACKETS:
                self._least_behind, self._gained_s = behind, now_s
            steady = behind < self._least_behind + _STEADY_PACKETS
            if not (steady and now_s - self._gained_s >= _STEADY_S) and (
                now_s - self._held_s < _LONGEST_HOLD_S
            ):
                return []
            self._add_wraps(round(min(behind, self._least_behind) / _WRAP))
        numbered, self._held = self._held, []
        self._given, self._given_s = self._newest, now_s
        return numbered

    def _add_wraps(self, wraps: int) -> None:
        """They lie where the counter jumps furthest, or else before the first packet."""
        numbers = [self._given, *(number for number, _ in self._held)]
        at = max(range(len(self._held)), key=lambda n: numbers[n + 1] - numbers[n])
        self._held[at:] = [(number + wraps * _WRAP, packet) for number, packet in self._held[at:]]
        self._newest += wraps * _WRAP
