"""rig.toml: what is on the bench, and how it is wired."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS, locate
from mubeta_edge.base.settings import check_range, from_table, read_toml
from mubeta_edge.base.versioned import check_version
from mubeta_edge.sources.settings import SourceSettings
from mubeta_hil.instruments.drivers import Kind

VERSION = 1


@dataclass(frozen=True)
class Tap:
    """Where one input gets its signal."""

    output: int
    divider: float
    """The generator's voltage over the input's."""

    def __post_init__(self) -> None:
        check_range("output", self.output, 1, 2)
        check_range("divider", self.divider, 1, 10**7)


@dataclass(frozen=True, kw_only=True)
class GeneratorSettings:
    kind: Kind
    resource: str = ""
    """A VISA address."""
    inputs: dict[str, Tap]
    """By electrode. Tie the others to ground."""
    tolerance: float = 0.02
    """Of the generator's amplitude and the dividers together."""
    error_vpp: float = 0.002
    """What the generator's specification adds to that at any amplitude."""
    min_vpp: float = 0.002
    max_vpp: float = 20.0

    def __post_init__(self) -> None:
        check_range("tolerance", self.tolerance, 0, 0.1)
        check_range("error_vpp", self.error_vpp, 0, 0.02)
        check_range("max_vpp", self.max_vpp, 0.01, 20)
        check_range("min_vpp", self.min_vpp, 0, self.max_vpp)
        if all(tap.output != 1 for tap in self.inputs.values()):
            raise InputError("inputs must wire at least one electrode to output 1")


@dataclass(frozen=True)
class Switch:
    """Two commands, each a program and its arguments. With neither, a person is asked."""

    do: tuple[str, ...] = ()
    undo: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if bool(self.do) != bool(self.undo):
            raise InputError("do and undo go together; give both, or {} to do it by hand")


SwitchName = Literal["unplug", "brown_out", "lead_off", "common_mode"]


@dataclass(frozen=True)
class Switches:
    unplug: Switch | None = None
    brown_out: Switch | None = None
    lead_off: Switch | None = None
    common_mode: Switch | None = None


@dataclass(frozen=True, kw_only=True)
class RigSettings:
    version: int = VERSION
    name: str = "bench"
    simulated: bool = False
    """Rehearse this wiring on the simulator. No port, resource or command is touched."""
    emulated: bool = False
    """With `simulated`: flash the firmware to an emulated Pico, and check that."""
    stall_s: float = 0.1
    """As in the edge's configuration."""
    source: SourceSettings = field(default_factory=SourceSettings)
    generator: GeneratorSettings | None = None
    switches: Switches = field(default_factory=Switches)

    def __post_init__(self) -> None:
        check_range("stall_s", self.stall_s, 0.02, 5)
        if not (self.name.isprintable() and 0 < len(self.name) <= 80):
            raise InputError("name needs 1 to 80 characters on one line")
        source, generator = self.source, self.generator
        if source.kind not in ("serial", "pieeg", "cyton") or source.rate_hz < 250:
            raise InputError(
                "source must be an ADS1299 at 250 Hz or more: serial, pieeg, or cyton with no Daisy"
            )
        if self.emulated and not (self.simulated and source.kind == "serial"):
            raise InputError('emulated needs simulated = true, and source.kind = "serial"')
        if source.gain != 24:
            raise InputError("source.gain must be 24, for which the data sheet gives its limits")
        if generator:
            columns = locate(list(generator.inputs), source.names, "source.channels")
            if len(set(columns)) < len(columns):
                raise InputError("generator.inputs names one electrode twice")
            if not (self.simulated or generator.resource):
                raise InputError(
                    'generator.resource is missing; give its address, as in "TCPIP::host::INSTR"'
                )


SIMULATOR = RigSettings(
    name="simulator",
    simulated=True,
    stall_s=0.5,  # everything shares one computer, which may be busy
    generator=GeneratorSettings(
        kind="rigol",
        inputs={name: Tap(1 + n % 2, 31 + n // 2 * 4) for n, name in enumerate(DEFAULT_CHANNELS)},
    ),
    switches=Switches(Switch(), Switch(), Switch(), Switch()),
)


def load_rig(path: Path) -> RigSettings:
    table = read_toml(path)
    check_version(table.get("version", VERSION), VERSION, str(path))
    try:
        return from_table(RigSettings, table, folder=path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
