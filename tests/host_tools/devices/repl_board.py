"""For MicroPython: a board with its real REPL, stdio and files, but no ADS1299 attached."""

# ruff: noqa: PTH123, PTH208 - MicroPython has no pathlib

import os
import sys
import time


class Module:
    def __init__(self, real, **members):
        self.real, self.members = real, members

    def __getattr__(self, name):
        return self.members[name] if name in self.members else getattr(self.real, name)


class Anything:
    def __getattr__(self, name):
        return self

    def __call__(self, *arguments, **options):
        return self


def reset():
    with open("restarts", "a") as log:
        log.write("x")
    for name in [name for name in sys.modules if name.startswith("mubeta")]:
        del sys.modules[name]
    if "main.py" in os.listdir():
        with open("main.py") as main:
            exec(main.read(), {})


sys.path[:] = [""]
description = Module(None, machine=os.getenv("MACHINE"))
sys.modules["os"] = Module(os, uname=lambda: description)
sys.modules["machine"] = Module(Anything(), reset=reset, idle=lambda: time.sleep_ms(2), mem32={})
