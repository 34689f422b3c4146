"""Running the checks under pytest, apart from any configuration that the user has for it."""

import inspect
import os
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple
from unittest import mock

import pytest

from mubeta_edge.base.errors import InputError
from mubeta_hil.rig import Rig, Unable
from mubeta_hil.suite import faults, front_end, whole_chain
from mubeta_hil.suite.regression import Regression, simulated_regression
from mubeta_hil.suite.sheet import Sheet

_PREFIX = "check_"
_MODULES = front_end, whole_chain, faults


class Check(NamedTuple):
    name: str
    group: str
    claim: str


CHECKS = {
    name.removeprefix(_PREFIX): Check(
        name.removeprefix(_PREFIX), module.__name__.rpartition(".")[2], inspect.getdoc(body) or ""
    )
    for module in _MODULES
    for name, body in vars(module).items()
    if name.startswith(_PREFIX)
}


@dataclass
class Result:
    check: Check
    outcome: Literal["passed", "failed", "not run"] = "not run"
    reasons: list[str] = field(default_factory=lambda: ["the run was cut short"])
    sheet: Sheet = field(default_factory=Sheet)


def choose(names: Sequence[str]) -> list[Check]:
    """Return the named checks and groups, or with no name all."""
    wanted = {name.strip().lower().replace("-", "_").replace(" ", "_") for name in names}
    known = [*dict.fromkeys(check.group for check in CHECKS.values()), *CHECKS]
    if unknown := sorted(wanted.difference(known)):
        raise InputError(f"there is no check {unknown[0][:40]!r}; choose from {', '.join(known)}")
    return [c for c in CHECKS.values() if not wanted or wanted & {c.name, c.group}]


def run_suite(
    rig: Rig,
    checks: Sequence[Check],
    regression: Regression | None = None,
    junit: Path | None = None,
    on_result: Callable[[Result], None] = lambda result: None,
) -> tuple[list[Result], bool]:
    """Return a result for each check, and whether the run reached its end."""
    plugin = _Plugin(rig, checks, regression, on_result)
    arguments = [
        *map(inspect.getfile, _MODULES),
        *("-c", os.devnull, "--rootdir", str(Path(__file__).parent), "--noconftest"),
        *("-o", f"python_functions={_PREFIX}*", "-o", "junit_suite_name=mubeta hil"),
        *("--assert=plain", "--capture=no"),
        *(f"-pno:{name}" for name in ("cacheprovider", "faulthandler")),
        *([f"--junitxml={junit}"] if junit else []),
    ]
    apart = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": "", "PYTEST_PLUGINS": ""}
    with mock.patch.dict(os.environ, apart):
        code = pytest.main(arguments, [plugin])
    return list(plugin.results.values()), code in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)


class _Plugin:
    def __init__(
        self,
        rig: Rig,
        checks: Sequence[Check],
        regression: Regression | None,
        on_result: Callable[[Result], None],
    ) -> None:
        self.results = {_PREFIX + check.name: Result(check) for check in checks}
        self._rig, self._regression, self._on_result = rig, regression, on_result

    @pytest.fixture(scope="session")
    def rig(self, record_testsuite_property: Callable[[str, object], None]) -> Rig:
        settings = self._rig.settings
        about = {"rig": settings.name, "simulated": str(settings.simulated).lower()}
        for name, value in (about | self._rig.describe()).items():
            record_testsuite_property(name, value)
        return self._rig

    @pytest.fixture
    def sheet(self, request: pytest.FixtureRequest, rig: Rig) -> Sheet:
        return self.results[request.node.name].sheet

    @pytest.fixture
    def regression(self) -> Regression:
        return self._regression or simulated_regression()

    @pytest.hookimpl(trylast=True)
    def pytest_configure(self, config: pytest.Config) -> None:
        config.pluginmanager.unregister(name="terminalreporter")  # `on_result` does the talking

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items[:] = [item for item in items if item.name in self.results]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        try:
            yield
        except Unable as lack:
            pytest.skip(str(lack))
        except InputError as error:
            # With no headset or no generator, every later check would only wait and say the same.
            item.session.shouldstop = str(error)
            pytest.fail(str(error), pytrace=False)
        finally:
            self._rig.silence()
        if complaints := self.results[item.name].sheet.complaints():
            pytest.fail("\n".join(complaints), pytrace=False)

    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> None:
        if call.when == "call" or call.excinfo:
            result, error = self.results[item.name], call.excinfo and call.excinfo.value
            result.outcome, result.reasons = "passed", []
            if error:
                result.outcome = "not run" if isinstance(error, pytest.skip.Exception) else "failed"
                foreseen = AssertionError, InputError, pytest.skip.Exception, pytest.fail.Exception
                words = str(error) if isinstance(error, foreseen) else repr(error)
                result.reasons = words.splitlines()
            self._on_result(result)
