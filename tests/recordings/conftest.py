from broker_support import broker  # noqa: F401
from recordings_support import mubeta  # noqa: F401
