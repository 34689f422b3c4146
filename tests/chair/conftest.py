from broker_support import broker  # noqa: F401
