"""Fetching runs of PhysioNet's EEG Motor Movement/Imagery data set, through MNE."""

import logging
import re
import tempfile
from pathlib import Path

import pooch
import requests
from mne.datasets import eegbci

from mubeta_edge.base.errors import InputError

_FOLDER = "files/eegmmidb/1.0.0/"


def fetch(person: int, run: int, site: str, destination: Path) -> None:
    """Download one run. MNE checks it against its SHA-256, and a failure leaves nothing."""
    if not re.fullmatch(r"https?://\S+", site):
        raise InputError(f"--mirror must begin with http:// or https://, not {site!r}")
    url = f"{site.rstrip('/').removesuffix(_FOLDER[:-1]).rstrip('/')}/{_FOLDER}"
    pooch.get_logger().setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(dir=destination.parent, prefix=".mubeta-") as scratch:
        try:
            [path] = eegbci.load_data(
                person, run, path=scratch, update_path=False, base_url=url, verbose="error"
            )
        except requests.HTTPError as error:
            raise InputError(f"{site} did not give {destination.name}: {error}") from error
        except requests.RequestException as error:
            raise InputError(
                f"cannot reach {site}; is this computer offline? Try again when it is connected, "
                "or make a recording without it: mubeta simulate run.bdf"
            ) from error
        except ValueError as error:
            raise InputError(
                f"{site} sent a {destination.name} with the wrong checksum; try again later"
            ) from error
        Path(path).replace(destination)
