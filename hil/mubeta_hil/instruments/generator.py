"""What every signal generator does, whatever its dialect of SCPI."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
import pyvisa
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.text import printable

TIMEOUT_S = 20
MAX_POINTS = 8192


class Generator(ABC):
    """A context manager, which leaves `outputs` off. Voltages are into a high impedance.

    An output comes on only after its amplitude has been read back.
    """

    makers: tuple[str, ...]
    """One of these is in the answer to *IDN?."""

    def __init__(self, resource: str, outputs: Sequence[int]) -> None:
        self.resource, self.identity = resource, ""
        self._outputs = outputs
        self._link: Any = None

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as undo:
            undo.callback(lambda: _hang_up(self._link))
            self.identity = printable(self._query("*IDN?"))[:200]
            if not any(maker in self.identity.lower() for maker in self.makers):
                raise InputError(
                    f"{self.resource} calls itself {self.identity!r}, which is no "
                    f"{self.makers[0]}; correct generator.kind or generator.resource"
                )
            undo.pop_all()
            undo.push(self)
            self._write("*RST", "*CLS")  # of any modulation, burst or inversion left behind
            for output in self._outputs:
                self._prepare(output)  # before any amplitude, which a 50 Ω setting would double
            self.off()
            undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            try:
                self.off()
            except InputError:  # the link may have broken long ago
                self.off()
        except InputError as error:
            raise InputError(
                f"THE GENERATOR'S OUTPUTS MAY STILL BE ON; switch them off by hand ({error})"
            ) from error
        finally:
            _hang_up(self._link)

    def sine(self, output: int, hz: float, vpp: float) -> None:
        self._sine(output, hz, vpp)
        self._start(output, vpp)

    def arbitrary(self, output: int, volts: NDArray[np.float64], rate_hz: float) -> None:
        """Play `volts` round and round."""
        check_range("a waveform's length", len(volts), 8, MAX_POINTS)
        peak_v = float(np.abs(volts).max())
        self._switch(output, False)  # an upload can start it at the old amplitude
        self._arbitrary(output, volts / peak_v, rate_hz, 2 * peak_v)
        self._start(output, 2 * peak_v)

    def amplitude(self, output: int, vpp: float) -> None:
        """Change what is playing, with no break."""
        self._amplitude(output, vpp)
        self._verify(output, vpp)

    def off(self) -> None:
        for output in self._outputs:
            self._switch(output, False)
        for output in self._outputs:
            if self._is_on(output):
                raise InputError(f"the generator's output {output} does not switch off")

    def _start(self, output: int, vpp: float) -> None:
        self._verify(output, vpp)
        self._switch(output, True)
        if not self._is_on(output):
            raise InputError(f"the generator's output {output} does not switch on; check its load")

    def _verify(self, output: int, vpp: float) -> None:
        """A generator asked for more or less than it can give takes the nearest it can."""
        try:
            found_vpp = float(self._read_amplitude(output))
        except (ValueError, IndexError):
            found_vpp = math.nan
        if not math.isclose(found_vpp, vpp, rel_tol=0.005):
            self._switch(output, False)
            raise InputError(
                f"the generator was asked for {vpp:.4g} Vpp and reports {found_vpp:.4g}; "
                "correct generator.min_vpp and generator.max_vpp"
            )

    def _write(self, *commands: str) -> None:
        with self._talking() as link:
            for command in commands:
                link.write(command)

    def _upload(self, head: str, data: bytes) -> None:
        with self._talking() as link:
            link.write_raw(head.encode() + data + b"\n")
        self._query("*OPC?")

    def _query(self, question: str) -> str:
        with self._talking() as link:
            return link.query(question).strip()

    @contextlib.contextmanager
    def _talking(self) -> Iterator[Any]:
        """A talk that breaks off may leave an answer unread, so the next starts on a new link."""
        link, self._link = self._link, None
        try:
            link = link or pyvisa.ResourceManager("@py").open_resource(
                self.resource,
                open_timeout=TIMEOUT_S * 1000,
                timeout=TIMEOUT_S * 1000,
                read_termination="\n",
                write_termination="\n",
            )
            yield link
            link, self._link = None, link
        except Exception as error:  # PyVISA-py raises many kinds, and the bare one too
            raise InputError(
                f"no answer from the generator at {self.resource} ({error}); "
                "check its power, its cable and generator.resource"
            ) from error
        finally:
            _hang_up(link)

    @abstractmethod
    def _prepare(self, output: int) -> None:
        """Expect a high impedance, and take amplitudes in Vpp."""

    @abstractmethod
    def _sine(self, output: int, hz: float, vpp: float) -> None: ...

    @abstractmethod
    def _arbitrary(
        self, output: int, shape: NDArray[np.float64], rate_hz: float, vpp: float
    ) -> None:
        """`shape` lies within ±1."""

    @abstractmethod
    def _amplitude(self, output: int, vpp: float) -> None: ...

    @abstractmethod
    def _read_amplitude(self, output: int) -> str: ...

    @abstractmethod
    def _switch(self, output: int, on: bool) -> None: ...

    @abstractmethod
    def _is_on(self, output: int) -> bool: ...


def _hang_up(link: Any) -> None:
    if link:
        with contextlib.suppress(OSError, pyvisa.Error):
            link.close()
