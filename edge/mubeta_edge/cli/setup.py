"""`mubeta-edge setup`."""

import argparse
import getpass
import os
import shlex
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import fingerprint, load_public
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.config import DEFAULT_PATH, Config, default_device, load_config
from mubeta_edge.mqtt import Client
from mubeta_edge.mqtt.settings import DEFAULT_URL, PASSWORD_VARIABLE, BrokerSettings
from mubeta_edge.mqtt.topics import check_device
from mubeta_edge.screen.introduce import introduce
from mubeta_edge.service.install import broker, laptops, pairing, render
from mubeta_edge.service.install.certificate import own_names
from mubeta_edge.service.install.machine import Machine
from mubeta_edge.sources.settings import SourceSettings

EDGE_UNIT, RECEIVER_UNIT = "mubeta-edge.service", "mubeta-receiver.service"
RULE_PATH = Path("/etc/udev/rules.d/70-mubeta.rules")
STATE_PATH = Path("/var/lib/mubeta")
AUTOSTART_PATH = Path("/etc/xdg/autostart")

_DESCRIBING = (
    *("source", "port", "channels", "device", "key", "home_assistant"),
    *("broker", "username", "ca_file"),
)
"""Options that go into the configuration, and so need a new one."""

_NEXT = """
Next:
  1. In {config}, list your electrodes under [source]{key}.
  2. Check the headset and the broker:  {edge} doctor
  3. Start it, now and at every boot:
       sudo udevadm control --reload; sudo udevadm trigger
       sudo systemctl daemon-reload; sudo systemctl enable --now {units}
Or have all of it done, with a secured broker:  sudo {edge} setup --pair --force"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--pair", action="store_true", help="also secure a broker, start all, and pair a laptop")
    add("--unpair", action="store_true", help="with --pair: first forget every paired laptop")
    add("--device", metavar="NAME", help="this edge's name in topics; default: the host's name")
    add("--source", choices=("serial", "pieeg", "cyton", "lsl"), help="default: serial")
    add("--port", help="the headset's; default: the only board on USB")
    add("--channels", metavar="LIST", help="the electrode on each input; - skips one")
    add("--screen", choices=("local", "network"), help="network lets paired tablets in")
    add("--home-assistant", action="store_true", help="appear in Home Assistant")
    add("--broker", metavar="URL", help=f"use this one; default without --pair: {DEFAULT_URL}")
    add("--username", metavar="NAME", help="its login; the password is asked for")
    add("--ca-file", type=Path, metavar="FILE", help="the certificate that mqtts:// trusts")
    add("--listen", metavar="ADDRESS", help="with --pair: listen only there")
    add("--receiver", metavar="PORT", help="also write a unit for a chair's receiver on this port")
    add("--key", type=Path, action="append", metavar="FILE", help="a .pub file to trust")
    add("--user", metavar="NAME", help="whom the service runs as; default: you")
    add("--root", type=Path, default=Path("/"), metavar="DIR", help="write under DIR, not /")
    add("--force", action="store_true", help="replace the configuration, keeping a copy")


def run(args: argparse.Namespace) -> int:
    """The units and the rule are always written anew. A configuration is the user's, and stays."""
    if (args.unpair or args.listen) and not args.pair:
        raise InputError("--unpair and --listen go with --pair")
    machine = Machine(args.root, args.user)
    fresh = args.force or not machine.at(DEFAULT_PATH).exists()
    if not fresh and any(getattr(args, name) for name in _DESCRIBING):
        raise InputError(
            f"{machine.at(DEFAULT_PATH)} already exists; edit it, or add --force to start again"
        )
    if args.screen and not fresh:
        _move_screen(machine, _screen_host(args))
        if not (args.pair or args.receiver):
            machine.restart(EDGE_UNIT)
            return 0
    if args.pair:
        return _set_up_and_pair(args, machine, fresh)
    units = _write(args, machine, _configuration(args, machine, None) if fresh else {})
    if fresh:
        key = "" if args.key else ",\n     and put your key from `mubeta keygen` in trusted_keys"
        edge = shlex.quote(str(Path(sys.executable).with_name("mubeta-edge")))
        _say(_NEXT.format(config=DEFAULT_PATH, key=key, edge=edge, units=" ".join(units)))
    else:
        names = " ".join(units)
        restart = f"sudo systemctl enable {names}; sudo systemctl restart {names}"
        _say(f"Kept {DEFAULT_PATH}. Next: sudo systemctl daemon-reload; {restart}")
    return 0


def _set_up_and_pair(args: argparse.Namespace, machine: Machine, fresh: bool) -> int:
    """Under --root it is a rehearsal, which stays on loopback and starts nothing."""
    if machine.live:
        machine.make_folders(DEFAULT_PATH.parent)  # without sudo, say so before all else
    own = broker.recall(machine)
    if not fresh:
        own = own if _kept(machine).broker.url == (own and own.url) else None
    address = args.listen or (own.address if own else "" if machine.live else "127.0.0.1")
    with pairing.listen(address) as listener:
        if args.broker:
            own = None
        elif fresh:
            own = replace(own, address=address) if own else broker.plan(address)
        if own:
            broker.find_mosquitto()
        units = _write(args, machine, _configuration(args, machine, own) if fresh else {})
        if fresh or args.unpair:
            laptops.forget(machine)
            own = own and broker.without_laptops(machine, own)
        machine.make_folders(laptops.FOLDER)
        config = load_config(machine.at(DEFAULT_PATH))
        if own:
            broker.install(machine, own, config.device, afresh=fresh)
            units.insert(0, broker.UNIT)
        machine.start(*units)

        def admit(key: Ed25519PublicKey, found_at: list[str]) -> pairing.Welcome:
            laptops.trust(machine, key)
            machine.restart(EDGE_UNIT)
            return laptops.welcome(machine, config, own, found_at)

        code, names = pairing.new_code(), own_names(address)
        _say(f"\nOn the laptop, within {pairing.OPEN_S // 60} minutes, run:")
        print(f"mubeta pair {names[0]} {code}", flush=True)
        if numbers := [name for name in names[1:-1] if name[0].isdigit()]:
            _say(f"If that name is not found, put {numbers[0]} in its place.")
        if not pairing.await_laptop(listener, code, admit):
            _say("No laptop came. All else is set up; to pair one, run: mubeta-edge setup --pair")
            return 1
    _say("Paired. On the laptop, run: mubeta studio")
    if not machine.live:
        _say(f"Nothing was started. The commands are in {machine.at(render.UNITS)}.")
    return 0


def _kept(machine: Machine) -> Config:
    config = load_config(path := machine.at(DEFAULT_PATH))
    if machine.at(laptops.FOLDER).absolute() not in config.trusted_keys:
        raise InputError(
            f'{path} trusts no paired laptop; add "{laptops.FOLDER.name}" to its trusted_keys, '
            "or add --force to start again"
        )
    return config


def _configuration(
    args: argparse.Namespace, machine: Machine, own: broker.OwnBroker | None
) -> dict[Path, bytes]:
    """Check the options. Return the files for the configuration's folder, in the order to write."""
    device = check_device(args.device or default_device())
    channels = args.channels and [name.strip() for name in args.channels.split(",")]
    given = {"kind": args.source, "port": args.port, "channels": channels}
    if args.source == "cyton" and len(channels or ()) > 8:
        given["rate_hz"] = 125
    source = from_table(SourceSettings, {k: v for k, v in given.items() if v}, "source")
    files = {f"{fingerprint(load_public(path))}.pub": path.read_bytes() for path in args.key or ()}
    trusted = [*files, *[laptops.FOLDER.name] * args.pair]
    if not args.broker and (args.username or args.ca_file):
        raise InputError("--username and --ca-file go with --broker")
    if own:
        certificate = broker.CERTIFICATE_PATH.relative_to(DEFAULT_PATH.parent)
        login = BrokerSettings(
            own.url, broker.username("edge", device), Path("password"), certificate
        )
        files["password"] = own.passwords["edge"].encode()
    else:
        login = _other_broker(args, files)
    files[DEFAULT_PATH.name] = render.configuration(
        device,
        source,
        login,
        trusted,
        machine.at(STATE_PATH).absolute() if args.pair else STATE_PATH,
        screen_host=_screen_host(args),
        home_assistant=args.home_assistant,
    ).encode()
    files = _copies(machine.at(DEFAULT_PATH.parent), files) | files
    return {DEFAULT_PATH.with_name(name): content for name, content in files.items()}


def _copies(folder: Path, files: dict[str, bytes]) -> dict[str, bytes]:
    """Keep the configuration, and whatever else `files` would change, as NAME.1, NAME.2..."""
    copies = {}
    for name in (name for name in files if (folder / name).exists()):
        if (old := (folder / name).read_bytes()) != files[name] or name == DEFAULT_PATH.name:
            copies[next(c for n in count(1) if not (folder / (c := f"{name}.{n}")).exists())] = old
    return copies


def _other_broker(args: argparse.Namespace, files: dict[str, bytes]) -> BrokerSettings:
    """Add the login's files to `files`. Before pairing, see that the login works."""
    try:
        login = BrokerSettings(args.broker or DEFAULT_URL, args.username, None, args.ca_file)
    except InputError as error:
        raise InputError(f"the broker's {error}") from error
    login.tls_context()
    if args.username and PASSWORD_VARIABLE not in os.environ:
        if not sys.stdin.isatty():
            raise InputError(f"--username needs a terminal, or the password in {PASSWORD_VARIABLE}")
        os.environ[PASSWORD_VARIABLE] = getpass.getpass(f"Password of {args.username}: ")
    if args.pair:
        with Client(replace(login, timeout_s=10)) as client:
            client.require()
    if args.username:
        files["password"] = os.environ[PASSWORD_VARIABLE].encode()
        login = replace(login, password_file=Path("password"))
    if args.ca_file:
        files["broker.crt"] = args.ca_file.read_bytes()
        login = replace(login, ca_file=Path("broker.crt"))
    return login


def _write(
    args: argparse.Namespace, machine: Machine, configuration: dict[Path, bytes]
) -> list[str]:
    """Write the configuration, the units and the rule, and return the units' names."""
    owner = sys.executable, machine.user, machine.groups
    rehearsed = machine.at(DEFAULT_PATH).absolute() if args.pair and not machine.live else None
    units = {EDGE_UNIT: render.unit(*owner, rehearsed)}
    if args.receiver:
        units[RECEIVER_UNIT] = render.receiver_unit(*owner, args.receiver, rehearsed)
    files: dict[Path, str | bytes] = {
        **configuration,
        **{render.UNITS / name: text for name, text in units.items()},
        RULE_PATH: render.udev_rule(),
    }
    machine.make_folders(STATE_PATH, *(path.parent for path in files))
    machine.give(STATE_PATH, machine.user)
    for path, content in files.items():
        machine.write(path, content, only_for=machine.user if path.stem == "password" else None)
        print(machine.at(path), flush=True)
    if configuration:
        _introduce_screen(machine)
    return list(units)


def _screen_host(args: argparse.Namespace) -> str:
    return (args.listen or "0.0.0.0") if args.screen == "network" else "127.0.0.1"


def _move_screen(machine: Machine, host: str) -> None:
    """Change that one line of a configuration, and keep the rest."""
    machine.make_folders(DEFAULT_PATH.parent)
    load_config(path := machine.at(DEFAULT_PATH))
    before = path.read_bytes()
    machine.write(DEFAULT_PATH, render.with_screen_host(read_text(path), host))
    try:
        _introduce_screen(machine)
    except InputError:
        machine.write(DEFAULT_PATH, before)
        raise


def _introduce_screen(machine: Machine) -> None:
    config = load_config(machine.at(DEFAULT_PATH))
    state_dir = config.state_dir if machine.live else machine.at(STATE_PATH)
    if config.screen:
        _say(introduce(config.screen, state_dir, machine.at(AUTOSTART_PATH)))


def _say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)
