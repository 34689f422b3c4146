"""Mutation testing of the gate, the guard and leases. It fails on an unexplained survivor.

Each mutant is one small change to a copy of the package; the working tree is never touched.
Unlike the usual tools it also deletes statements, since a check left out is the likeliest fault
in code like this. It needs `fork`.

    python scripts/mutate.py [FILE...]
"""

import ast
import copy
import gc
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import cache_from_source
from itertools import chain
from pathlib import Path

# Imported once here, and not again for each mutant.
import numpy  # noqa: F401
import paho.mqtt.client  # noqa: F401
import pytest

ROOT = Path(__file__).parents[1]
TESTS = {
    "chair/limits.py": "test_gate.py",
    "chair/gate.py": "test_gate.py",
    "chair/receiver/checks.py": "test_checks.py",
    "chair/messages.py": "test_checks.py",
    "chair/receiver/loop.py": "test_link.py",
    "chair/leases.py": "test_link.py",
    "chair/guard.py": "test_guard.py",
}
FIRST_POSE = "the first pose starts the count afresh"
TO_THE_BIT = "they differ only when a measured length equals its bound to the last bit"
EXPLAINED = {
    "return None -> pass": "a function that ends returns None anyway",
    "0 -> 1 in Lease('', 0, 0)": "the first lease differs from this one by its session",
    "0 -> -1 in Lease('', 0, 0)": "the first lease differs from this one by its session",
    "self._twist = STILL -> pass": "a new gate is halted, which sets this, before it is first used",
    "if reason == 'artefact': -> if True:": "any other reason halts it too, two lines on",
    "self.blind_m = 0.0 -> pass": FIRST_POSE,
    "0.0 -> 1.0 in self.blind_m = 0.0": FIRST_POSE,
    "0.0 -> -1.0 in self.blind_m = 0.0": FIRST_POSE,
    "0.0 -> 1.0 in (complex(math.inf), 0.0)": FIRST_POSE,
    "0.0 -> -1.0 in (complex(math.inf), 0.0)": FIRST_POSE,
    "0 -> 1 in self._tick_ms = 0": FIRST_POSE,
    "0 -> -1 in self._tick_ms = 0": FIRST_POSE,
    "abs(seen - self._seen) > MOVED_M -> abs(seen - self._seen) >= MOVED_M": TO_THE_BIT,
    "abs(self._ordered_m) < most_m -> abs(self._ordered_m) <= most_m": TO_THE_BIT,
    "self._floor.room_m(at) < needed_m -> self._floor.room_m(at) <= needed_m": TO_THE_BIT,
    "True -> False in strict=True": "both are pairs",
}
PATIENCE_S = 120

OPERATORS = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Div,),
    ast.Div: (ast.Mult,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
}


def changed(node: ast.AST, **fields: object) -> ast.AST:
    twin = copy.copy(node)
    vars(twin).update(fields)
    return twin


def mutants(node: ast.AST) -> Iterator[ast.AST]:
    """Yield what could stand in this node's place."""
    match node:
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.Constant(value=float(value)):
            yield from (ast.Constant(value * 1.1 or 1.0), ast.Constant(value * 0.9 or -1.0))
        case ast.Compare(ops=ops):
            for n, op in enumerate(ops):
                for other in OPERATORS[type(op)]:
                    yield changed(node, ops=[*ops[:n], other(), *ops[n + 1 :]])
        case ast.BinOp(op=op) | ast.BoolOp(op=op):
            yield from (changed(node, op=other()) for other in OPERATORS.get(type(op), ()))
            yield from getattr(node, "values", ())
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Call(func=ast.Name(id="min" | "max" | "abs"), args=args):
            yield from args
        case ast.If() | ast.IfExp():
            yield from (changed(node, test=ast.Constant(value)) for value in (True, False))
        case ast.Expr() | ast.Assign() | ast.AugAssign() | ast.Raise() | ast.Return():
            yield ast.Pass()


def first_line(node: ast.AST) -> str:
    return ast.unparse(node).splitlines()[0]


def sources(tree: ast.AST, node: ast.AST) -> Iterator[tuple[str, str]]:
    """Yield a description of each mutant below `node`, and the whole module's source with it."""
    for field, value in ast.iter_fields(node):
        children = value if isinstance(value, list) else [value]
        for n, child in enumerate(children):
            docstring = isinstance(child, ast.Expr) and isinstance(child.value, ast.Constant)
            if not isinstance(child, ast.AST) or docstring or field in ("annotation", "returns"):
                continue
            for mutant in mutants(child):
                swapped = [*children[:n], mutant, *children[n + 1 :]]
                setattr(node, field, swapped if isinstance(value, list) else mutant)
                source = ast.unparse(tree)
                setattr(node, field, value)
                place = f" in {first_line(node)}" if isinstance(child, ast.Constant) else ""
                yield f"{first_line(child)} -> {first_line(mutant)}{place}", source
            yield from sources(tree, child)


class Mutator:
    """A pytest plugin. It forks just before collection, so pytest starts only once a file."""

    def __init__(self, path: Path) -> None:
        self.unexplained = 0
        self._path, self._is_child = path, False

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self) -> bool | None:
        original, killed = self._path.read_text(), []
        tree = ast.parse(original)
        gc.freeze()
        for change, source in chain([("", original)], sources(tree, tree)):
            self._path.write_text(source)
            Path(cache_from_source(self._path)).unlink(missing_ok=True)
            if (child := os.fork()) == 0:
                self._is_child = True
                signal.alarm(PATIENCE_S)
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                return None  # the child goes on to import the package, and to run the tests
            passed = os.waitpid(child, 0)[1] == 0
            if not change:
                assert passed, f"the tests of {self._path.name} must pass"
                continue
            killed.append(not passed)
            if passed:
                self.unexplained += change not in EXPLAINED
                print(f"  survived: {change}: {EXPLAINED.get(change, 'UNEXPLAINED')}", flush=True)
        self._path.write_text(original)
        Path(cache_from_source(self._path)).unlink(missing_ok=True)
        print(f"{self._path.name}: {sum(killed)} of {len(killed)} mutants killed", flush=True)
        return True

    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if call.excinfo:
            os._exit(1)

    def pytest_exception_interact(self) -> None:
        os._exit(1)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, exitstatus: int) -> None:
        if self._is_child:
            os._exit(exitstatus)


def main() -> None:
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    options = (
        "-s",
        "--noconftest",
        "--assert=plain",
        "-pno:cacheprovider",
        "-qq",
        "--disable-warnings",
    )
    unexplained = 0
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder) / "mubeta_edge"
        shutil.copytree(ROOT / "edge" / "mubeta_edge", package)
        sys.path.insert(0, folder)
        for name in sys.argv[1:] or TESTS:
            if name not in TESTS:
                sys.exit(f"{name} must be one of {', '.join(TESTS)}")
            mutator, tests = Mutator(package / name), ROOT / "tests/edge/chair" / TESTS[name]
            status = pytest.main([*options, str(tests)], [mutator])
            if status != pytest.ExitCode.NO_TESTS_COLLECTED:  # the children collected them
                sys.exit(f"could not mutate {name}")
            unexplained += mutator.unexplained
    sys.exit(f"{unexplained} survivors are unexplained" if unexplained else 0)


if __name__ == "__main__":
    main()
