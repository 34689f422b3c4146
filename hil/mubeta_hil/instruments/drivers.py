"""Three makers' dialects. They have run only against the simulated instrument."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mubeta_hil.instruments.generator import Generator

Kind = Literal["rigol", "siglent", "keysight"]


class _Scpi(Generator):
    """What Rigol and Keysight have in common."""

    def _amplitude(self, output: int, vpp: float) -> None:
        self._write(f":SOUR{output}:VOLT {vpp:.6g}")

    def _read_amplitude(self, output: int) -> str:
        return self._query(f":SOUR{output}:VOLT?")

    def _switch(self, output: int, on: bool) -> None:
        self._write(f":OUTP{output} {'ON' if on else 'OFF'}")

    def _is_on(self, output: int) -> bool:
        return self._query(f":OUTP{output}?") not in ("OFF", "0")

    def _upload_block(self, head: str, data: bytes) -> None:
        size = str(len(data))
        self._upload(f"{head}#{len(size)}{size}", data)


class Rigol(_Scpi):
    """The DG series. Arbitrary waveforms go as to a DG1000Z."""

    makers = ("rigol",)

    def _prepare(self, output: int) -> None:
        self._write(f":OUTP{output}:IMP INF", f":SOUR{output}:VOLT:UNIT VPP")

    def _sine(self, output: int, hz: float, vpp: float) -> None:
        self._write(f":SOUR{output}:APPL:SIN {hz:.9g},{vpp:.6g},0,0")

    def _arbitrary(
        self, output: int, shape: NDArray[np.float64], rate_hz: float, vpp: float
    ) -> None:
        codes = np.rint((shape + 1) / 2 * 16383).astype("<u2")
        self._write(f":SOUR{output}:APPL:ARB {rate_hz:.9g},{vpp:.6g},0")
        self._upload_block(f":SOUR{output}:TRAC:DATA:DAC16 VOLATILE,END,", codes.tobytes())


class Keysight(_Scpi):
    """The 33500 series."""

    makers = ("keysight", "agilent")

    def _prepare(self, output: int) -> None:
        self._write(f":OUTP{output}:LOAD INF", f":SOUR{output}:VOLT:UNIT VPP", ":FORM:BORD SWAP")

    def _sine(self, output: int, hz: float, vpp: float) -> None:
        self._write(f":SOUR{output}:FUNC SIN", f":SOUR{output}:FREQ {hz:.9g}")
        self._amplitude(output, vpp)

    def _arbitrary(
        self, output: int, shape: NDArray[np.float64], rate_hz: float, vpp: float
    ) -> None:
        source = f":SOUR{output}"
        self._write(f"{source}:DATA:VOL:CLE")  # a name cannot be used twice
        self._upload_block(f"{source}:DATA:ARB:DAC mubeta,", _signed_codes(shape))
        self._write(f"{source}:FUNC:ARB mubeta", f"{source}:FUNC ARB")
        self._write(f"{source}:FUNC:ARB:SRAT {rate_hz:.9g}")
        self._amplitude(output, vpp)


class Siglent(Generator):
    """The SDG series."""

    makers = ("siglent",)

    def _prepare(self, output: int) -> None:
        self._write(f"C{output}:OUTP LOAD,HZ")

    def _sine(self, output: int, hz: float, vpp: float) -> None:
        self._write(f"C{output}:BSWV WVTP,SINE,FRQ,{hz:.9g},AMP,{vpp:.6g},OFST,0")

    def _arbitrary(
        self, output: int, shape: NDArray[np.float64], rate_hz: float, vpp: float
    ) -> None:
        data, name = _signed_codes(shape), f"mubeta{output}"
        self._upload(f"C{output}:WVDT WVNM,{name},LENGTH,{len(data)},WAVEDATA,", data)
        self._write(
            f"C{output}:ARWV NAME,{name}",
            f"C{output}:BSWV WVTP,ARB,FRQ,{rate_hz / len(shape):.9g},AMP,{vpp:.6g},OFST,0",
        )

    def _amplitude(self, output: int, vpp: float) -> None:
        self._write(f"C{output}:BSWV AMP,{vpp:.6g}")

    def _read_amplitude(self, output: int) -> str:
        fields = self._query(f"C{output}:BSWV?").split(",")
        return fields[fields.index("AMP") + 1].removesuffix("V")

    def _switch(self, output: int, on: bool) -> None:
        self._write(f"C{output}:OUTP {'ON' if on else 'OFF'}")

    def _is_on(self, output: int) -> bool:
        return not self._query(f"C{output}:OUTP?").partition(",")[0].endswith("OFF")


DRIVERS: dict[Kind, type[Generator]] = {"rigol": Rigol, "siglent": Siglent, "keysight": Keysight}


def _signed_codes(shape: NDArray[np.float64]) -> bytes:
    return np.rint(shape * 32767).astype("<i2").tobytes()
