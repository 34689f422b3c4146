from helpers.recordings import mubeta  # noqa: F401
