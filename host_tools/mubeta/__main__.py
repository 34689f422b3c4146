"""Run `mubeta` as `python -m mubeta`."""

from mubeta.cli import main

main()
