"""`mubeta-edge setup`."""

import argparse
import getpass
import os
import shlex
import sys
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.keys import fingerprint, load_public
from mubeta_edge.config import DEFAULT_PATH, default_device
from mubeta_edge.mqtt.settings import DEFAULT_URL, BrokerSettings
from mubeta_edge.mqtt.topics import check_device
from mubeta_edge.service.install import render

UNIT_PATH = Path("/etc/systemd/system/mubeta-edge.service")
RULE_PATH = Path("/etc/udev/rules.d/70-mubeta.rules")
STATE_PATH = Path("/var/lib/mubeta")
DEVICE_GROUPS = ("dialout", "spi", "gpio")

_NEXT = """
Next:
  1. In {config}, list your electrodes under [source]{key}.
  2. Check the headset and the broker:  {edge} doctor
  3. Start it, now and at every boot:
       sudo udevadm control --reload; sudo udevadm trigger
       sudo systemctl daemon-reload; sudo systemctl enable --now mubeta-edge
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--source", choices=("serial", "pieeg", "cyton", "lsl"), help="default: serial")
    add("--device", metavar="NAME", help="this edge's name in topics; default: the host's name")
    add("--broker", metavar="URL", help=f"default: {DEFAULT_URL}")
    add("--key", type=Path, action="append", metavar="FILE", help="a .pub file to trust")
    add("--user", metavar="NAME", help="whom the service runs as; default: you")
    add("--root", type=Path, default=Path("/"), metavar="DIR", help="write under DIR, not /")
    add("--force", action="store_true", help="replace the configuration, keeping a copy")


def run(args: argparse.Namespace) -> int:
    """The unit and the rule are always written anew. A configuration is the user's, and stays."""
    if sys.platform != "linux":
        raise InputError(
            "setup is for Linux with systemd; elsewhere, use `mubeta-edge run -c FILE`"
        )
    import grp
    import pwd

    user = args.user or os.environ.get("SUDO_USER") or getpass.getuser()
    try:
        account = pwd.getpwnam(user)
    except KeyError:
        raise InputError(f"there is no user {user!r}; name one with --user") from None
    groups = [group.gr_name for group in grp.getgrall() if group.gr_name in DEVICE_GROUPS]
    contents = {
        **_configuration(args),
        UNIT_PATH: render.unit(sys.executable, user, groups).encode(),
        RULE_PATH: render.udev_rule().encode(),
    }
    state = _under(args.root, STATE_PATH)
    _make_folders(state, *(_under(args.root, path).parent for path in contents))
    if os.geteuid() == 0:
        os.chown(state, account.pw_uid, account.pw_gid)
    for path, content in contents.items():
        write_atomically(_under(args.root, path), content)
        print(_under(args.root, path), flush=True)
    key = "" if args.key else ",\n     and put your key from `mubeta keygen` in trusted_keys"
    if DEFAULT_PATH in contents:
        edge = shlex.quote(str(Path(sys.executable).with_name("mubeta-edge")))
        print(_NEXT.format(config=DEFAULT_PATH, key=key, edge=edge), end="", file=sys.stderr)
    else:
        restart = "sudo systemctl daemon-reload; sudo systemctl restart mubeta-edge"
        print(f"Kept {DEFAULT_PATH}. Next: {restart}", file=sys.stderr)
    return 0


def _configuration(args: argparse.Namespace) -> dict[Path, bytes]:
    """Return the files for the configuration's folder, in the order to write them."""
    contents, present = {}, _under(args.root, DEFAULT_PATH)
    if present.exists() and not args.force:
        if args.source or args.device or args.broker or args.key:
            raise InputError(f"{present} already exists; edit it, or add --force to start again")
        return {}
    if present.exists():
        copies = (DEFAULT_PATH.with_suffix(f".toml.{n}") for n in range(1, sys.maxsize))
        contents[next(p for p in copies if not _under(args.root, p).exists())] = (
            present.read_bytes()
        )
    try:
        url = BrokerSettings(args.broker or DEFAULT_URL).url
    except InputError as error:
        raise InputError(f"the broker's {error}") from error
    keys = {f"{fingerprint(load_public(path))}.pub": path.read_bytes() for path in args.key or ()}
    device = check_device(args.device or default_device())
    text = render.configuration(device, args.source or "serial", url, list(keys))
    contents |= {DEFAULT_PATH.with_name(name): content for name, content in keys.items()}
    return contents | {DEFAULT_PATH: text.encode()}


def _make_folders(*folders: Path) -> None:
    try:
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
            if not os.access(folder, os.W_OK):
                raise PermissionError
    except PermissionError:
        # sudo's PATH leaves out the virtual environment.
        again = shlex.join(["sudo", sys.executable, "-m", "mubeta_edge", *sys.argv[1:]])
        raise InputError(f"you may not write to {folder}; run: {again}") from None


def _under(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")
