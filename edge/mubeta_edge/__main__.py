"""Run `mubeta-edge` as `python -m mubeta_edge`."""

from mubeta_edge.cli import main

main()
