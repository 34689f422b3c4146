"""A simulated generator's outputs, and what each maker's commands do to them.

It shares no text with the drivers, and takes no other maker's commands.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mubeta_hil.instruments.drivers import Kind

_RANGE_VPP = 0.002, 20.0


@dataclass
class Port:
    """One output, as after *RST."""

    on: bool = False
    high_z: bool = False
    shape: str = "SIN"
    hz: float = 1000.0
    vpp: float = 5.0
    points: NDArray[np.float64] = field(default_factory=lambda: np.zeros(8))
    points_hz: float = 1e6
    stored: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    byte_order: str = ">"

    def volts(
        self, time_s: NDArray[np.float64], error_share: float = 0, error_vpp: float = 0
    ) -> NDArray[np.float64]:
        """Into a high impedance. Set for 50 Ω, an output gives twice what it says."""
        vpp = self.vpp * (1 + error_share) + error_vpp
        peak_v, points = self.on * vpp / (2 if self.high_z else 1), self.points
        if self.shape == "SIN":
            return peak_v * np.sin(2 * np.pi * self.hz * time_s)
        return peak_v * points[(time_s * self.points_hz).astype(int) % len(points)]

    def set(self, **changes: object) -> None:
        if "vpp" in changes:
            changes["vpp"] = float(np.clip(float(str(changes["vpp"])), *_RANGE_VPP))
        vars(self).update(changes)


Rule = Callable[..., str | None]
"""Takes the port, then the pattern's other groups, then any binary data. Returns the answer."""


def _siglent_wave(port: Port, settings: str) -> None:
    words = settings.split(",")
    given = dict(zip(words[::2], words[1::2], strict=True))
    shape = {"SINE": "SIN", "ARB": "ARB"}[given["WVTP"]] if "WVTP" in given else port.shape
    hz = float(given.get("FRQ", port.hz))
    port.set(shape=shape, hz=hz, points_hz=hz * len(port.points), vpp=given.get("AMP", port.vpp))


def _store(port: Port, name: str, data: bytes, byte_order: str) -> None:
    port.stored[name] = np.frombuffer(data, f"{byte_order}i2") / 32767


_SCPI: dict[str, Rule] = {
    r":SOUR(\d):VOLT:UNIT VPP": lambda port: None,
    r":SOUR(\d):VOLT (\S+)": lambda port, vpp: port.set(vpp=vpp),
    r":SOUR(\d):VOLT\?": lambda port: f"{port.vpp:+.6E}",
    r":OUTP(\d) (ON|OFF)": lambda port, state: port.set(on=state == "ON"),
}

DIALECTS: dict[Kind, dict[str, Rule]] = {
    "rigol": {
        r"\*IDN\?()": lambda port: "Rigol Technologies,DG1022Z,SIMULATED,0",
        **_SCPI,
        r":OUTP(\d)\?": lambda port: "ON" if port.on else "OFF",
        r":OUTP(\d):IMP INF": lambda port: port.set(high_z=True),
        r":SOUR(\d):APPL:SIN ([^,]+),([^,]+),0,0": lambda port, hz, vpp: port.set(
            shape="SIN", hz=float(hz), vpp=vpp
        ),
        r":SOUR(\d):APPL:ARB ([^,]+),([^,]+),0": lambda port, hz, vpp: port.set(
            shape="ARB", points_hz=float(hz), vpp=vpp
        ),
        r":SOUR(\d):TRAC:DATA:DAC16 VOLATILE,END,#\d+": lambda port, data: port.set(
            shape="ARB", points=np.frombuffer(data, "<u2") / 8191.5 - 1
        ),
    },
    "keysight": {
        r"\*IDN\?()": lambda port: "Agilent Technologies,33522B,SIMULATED,0",
        **_SCPI,
        r":OUTP(\d)\?": lambda port: str(int(port.on)),
        r":OUTP(\d):LOAD INF": lambda port: port.set(high_z=True),
        r":FORM:BORD SWAP()": lambda port: port.set(byte_order="<"),
        r":SOUR(\d):FUNC (SIN|ARB)": lambda port, shape: port.set(shape=shape),
        r":SOUR(\d):FREQ (\S+)": lambda port, hz: port.set(hz=float(hz)),
        r":SOUR(\d):DATA:VOL:CLE": lambda port: port.stored.clear(),
        r":SOUR(\d):DATA:ARB:DAC (\w+),#\d+": lambda port, name, data: _store(
            port, name, data, port.byte_order
        ),
        r":SOUR(\d):FUNC:ARB (\w+)": lambda port, name: port.set(points=port.stored[name]),
        r":SOUR(\d):FUNC:ARB:SRAT (\S+)": lambda port, hz: port.set(points_hz=float(hz)),
    },
    "siglent": {
        r"\*IDN\?()": lambda port: "Siglent Technologies,SDG2042X,SIMULATED,0",
        r"C(\d):OUTP (ON|OFF)": lambda port, state: port.set(on=state == "ON"),
        r"C(\d):OUTP LOAD,HZ": lambda port: port.set(high_z=True),
        r"(?=C(\d))(C\d:OUTP)\?": lambda port, head: (
            f"{head} {'ON' if port.on else 'OFF'},LOAD,{'HZ' if port.high_z else 50},PLRT,NOR"
        ),
        r"C(\d):BSWV (\S+)": _siglent_wave,
        r"(?=C(\d))(C\d:BSWV)\?": lambda port, head: (
            f"{head} WVTP,{port.shape},FRQ,{port.hz:g}HZ,AMP,{port.vpp:g}V,OFST,0V"
        ),
        r"C(\d):WVDT WVNM,(\w+),LENGTH,\d+,WAVEDATA,": lambda port, name, data: _store(
            port, name, data, "<"
        ),
        r"C(\d):ARWV NAME,(\w+)": lambda port, name: port.set(points=port.stored[name]),
    },
}
"""A pattern's first group is the output. Where it is empty, the command is for both."""
