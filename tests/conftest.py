"""Fixtures for real parts, and the rule that CI skips nothing."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")  # the tests already run in parallel

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from helpers.broker import broker  # noqa: E402, F401
from helpers.common import DATA  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not (DATA / "eegmmidb").is_dir():
        pytest.skip(f"no real EEG in {DATA}: set MUBETA_DATA (see docs/development.md)")
    return DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skips_in_ci((yield))


def _fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI skips nothing: {report.longrepr}"
    return report
