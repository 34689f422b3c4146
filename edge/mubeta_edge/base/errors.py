"""The error for bad input."""


class InputError(ValueError):
    """Something the user can mend. The message names the cause and the remedy.

    Both command lines print it without a traceback and exit 2.
    """


def describe_os_error(error: OSError) -> str:
    """Word a failed file or socket operation for the user."""
    where = f"{error.filename}: " if error.filename else ""
    return f"{where}{error.strerror or error}"
