"""The [source] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ, standard_name
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_firmware.setup import GAINS, RATES_HZ, Setup

UNUSED = "-"
"""Stands in `channels` for an input with no electrode."""

Kind = Literal["serial", "pieeg", "cyton", "lsl", "file"]

_MOST_INPUTS = {"serial": 16, "pieeg": 16, "cyton": 16, "lsl": 512, "file": 512}
_ONLY_FOR = {"port": ("serial", "cyton"), "stream": ("lsl",), "unit": ("lsl",), "path": ("file",)}


@dataclass(frozen=True, kw_only=True)
class SourceSettings:
    kind: Kind = "serial"
    channels: tuple[str, ...] = DEFAULT_CHANNELS
    """The electrode on each input, in order. From a labelled stream or a file, those to pick."""
    rate_hz: float = DEFAULT_RATE_HZ
    """A file brings its own."""
    port: str | None = None
    """Without one, the only board on USB."""
    gain: int = 24
    """Full scale is 4.5 V / gain. From a stream or a file, more than that counts as railed."""
    reference: Literal["srb1", "srb2", "pairs"] | None = None
    """Where the reference electrode is wired. Without one, srb2 on a Cyton and else srb1."""
    bias: bool = True
    bias_loop: Literal["closed", "open"] = "closed"
    """Open, as in PiEEG's own scripts, the bias electrode is held steady and cancels no mains."""
    lead_off: bool = True
    """Watch for loose electrodes, with 6 nA of direct current. A Cyton cannot."""
    stream: str | None = None
    """An LSL stream's name. Without one, the only stream of type EEG."""
    unit: Literal["V", "mV", "uV", "nV"] | None = None
    """The LSL stream's unit. Without one, what the stream says, or else microvolts."""
    path: Path | None = None

    def __post_init__(self) -> None:
        self._check_channels()
        for name, kinds in _ONLY_FOR.items():
            if getattr(self, name) is not None and self.kind not in kinds:
                raise InputError(
                    f"{name} is for kind {' or '.join(kinds)}, but kind is {self.kind}; "
                    "change one of them"
                )
        if self.bias_loop == "open" and self.kind != "pieeg":
            raise InputError(f"bias_loop is for kind pieeg, but kind is {self.kind}; leave it out")
        if self.kind == "file" and self.path is None:
            raise InputError("path is missing; name the recording to play")
        if self.gain not in GAINS:
            raise InputError(f"gain must be one of {_listed(GAINS)}, not {self.gain}")
        check_range("rate_hz", self.rate_hz, 1, 16000)
        if self.kind in ("serial", "pieeg") and self.rate_hz not in RATES_HZ:
            raise InputError(f"rate_hz must be one of {_listed(RATES_HZ)}, not {self.rate_hz:g}")
        cyton_hz = 250 if len(self.channels) <= 8 else 125
        if self.kind == "cyton" and self.rate_hz != cyton_hz:
            raise InputError(
                f"rate_hz must be {cyton_hz} for a Cyton with {len(self.channels)} inputs, "
                f"not {self.rate_hz:g}"
            )

    @property
    def inputs(self) -> list[int]:
        """The inputs in use, from 0."""
        return [n for n, name in enumerate(self.channels) if name.strip() != UNUSED]

    @property
    def names(self) -> tuple[str, ...]:
        """The electrodes on those inputs."""
        return tuple(standard_name(self.channels[n]) for n in self.inputs)

    @property
    def rail_counts(self) -> int:
        return RAIL_COUNTS * (24 // self.gain)

    def setup(self, inputs: str = "electrodes", lead_off: str | None = None) -> Setup:
        """Return what to ask of an ADS1299."""
        return Setup(
            max(int(self.rate_hz), 250),  # with a Daisy, two conversions make a sample
            sum(1 << n for n in self.inputs),
            self.gain,
            inputs,
            self.reference or ("srb2" if self.kind == "cyton" else "srb1"),
            lead_off or ("dc" if self.lead_off else "off"),
            self.bias,
            self.bias_loop == "open",
        )

    def _check_channels(self) -> None:
        most = _MOST_INPUTS[self.kind]
        if len(self.channels) > most or not self.inputs:
            raise InputError(f"channels must name from 1 to {most} electrodes")
        keys = [name.casefold() for name in self.names]
        for name in self.names:
            if not name or not name.isprintable() or len(name) > 64:
                raise InputError(
                    f'channels holds {name[:64]!r}, which is no name; "{UNUSED}" skips an input'
                )
            if keys.count(name.casefold()) > 1:
                raise InputError(f"channels names {name} twice")


def _listed(values: tuple[int, ...]) -> str:
    return ", ".join(map(str, values))
