"""The machine that is being set up: its files, its users and its services."""

import getpass
import os
import shlex
import subprocess
import sys
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically

if sys.platform != "win32":
    import grp
    import pwd

DEVICE_GROUPS = ("dialout", "spi", "gpio")


class Machine:
    """Paths are given as they are on a Pi. Under any `root` but /, nothing is started."""

    def __init__(self, root: Path, user: str | None) -> None:
        if sys.platform != "linux":
            raise InputError(
                "setup is for Linux with systemd; elsewhere, use `mubeta-edge run -c FILE`"
            )
        self.root = root
        self.live = root.resolve() == Path("/")
        self.user = user or os.environ.get("SUDO_USER") or getpass.getuser()
        if not has_user(self.user):
            raise InputError(f"there is no user {self.user!r}; name one with --user")
        self.groups = [group.gr_name for group in grp.getgrall() if group.gr_name in DEVICE_GROUPS]

    def at(self, path: Path) -> Path:
        return self.root / path.relative_to("/")

    def make_folders(self, *folders: Path) -> None:
        try:
            for folder in map(self.at, folders):
                folder.mkdir(parents=True, exist_ok=True)
                if not os.access(folder, os.W_OK):
                    raise PermissionError
        except PermissionError:
            # sudo's PATH leaves out the virtual environment.
            again = shlex.join(["sudo", sys.executable, "-m", "mubeta_edge", *sys.argv[1:]])
            raise InputError(f"you may not write to {folder}; run: {again}") from None

    def write(self, path: Path, content: str | bytes, *, only_for: str | None = None) -> None:
        """With `only_for`, no other user can read the file."""
        self.make_folders(path.parent)
        encoded = content.encode() if isinstance(content, str) else content
        write_atomically(self.at(path), encoded, 0o600 if only_for else 0o644)
        if only_for:
            self.give(path, only_for)

    def give(self, path: Path, user: str) -> None:
        if os.geteuid() == 0:
            account = pwd.getpwnam(user)
            os.chown(self.at(path), account.pw_uid, account.pw_gid, follow_symlinks=False)

    def start(self, *units: str) -> None:
        """Start these services afresh, now and at every boot."""
        if self.live:
            _run("udevadm", "control", "--reload")
            _run("udevadm", "trigger")
            _run("systemctl", "daemon-reload")
            _run("systemctl", "enable", *units)
            self.restart(*units)

    def restart(self, *units: str) -> None:
        for unit in units if self.live else ():
            _run("systemctl", "restart", unit, remedy=f"`journalctl -u {unit}` says why")


def has_user(name: str) -> bool:
    try:
        pwd.getpwnam(name)
    except KeyError:
        return False
    return True


def _run(*command: str, remedy: str = "mend that, and run setup again") -> None:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"`{shlex.join(command)}` failed: {done.stderr.strip()[:300]}; {remedy}")
