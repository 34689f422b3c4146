"""`mubeta-edge doctor`."""

import argparse
import dataclasses
import json
import sys
from collections.abc import Iterator

from mubeta_edge.base.settings import check_range
from mubeta_edge.base.text import printable
from mubeta_edge.config import Config, add_config_argument, load_config
from mubeta_edge.doctor.finding import Finding
from mubeta_edge.doctor.headset import check_headset
from mubeta_edge.doctor.software import check_broker, check_kernel, check_model

REPORT_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    parser.add_argument(
        "--wait",
        type=float,
        default=8,
        metavar="SECONDS",
        help="how long the headset and the broker may take to answer (default: 8)",
    )


def run(args: argparse.Namespace) -> int:
    """Exit 1 if a check fails. A warning does not count."""
    check_range("--wait", args.wait, 0.1, 600)
    config = load_config(args.config)
    print("Checking for about 15 s. The wearer should keep still.", file=sys.stderr)
    findings = []
    for finding in _examine(config, args.wait):
        findings.append(finding)
        if not args.json:
            print(
                f"{finding.result:<5} {finding.check:<12} {printable(finding.detail)}", flush=True
            )
            if finding.remedy:
                print(f"{'':<18} -> {printable(finding.remedy)}")
    passed = all(finding.result != "fail" for finding in findings)
    if args.json:
        checks = [dataclasses.asdict(finding) for finding in findings]
        print(json.dumps({"version": REPORT_VERSION, "ok": passed, "checks": checks}))
    return 0 if passed else 1


def _examine(config: Config, wait_s: float) -> Iterator[Finding]:
    yield from check_headset(config.source, wait_s, config.stall_s, bool(config.drive))
    yield check_broker(config, wait_s)
    finding, model = check_model(config)
    yield finding
    yield check_kernel(model)
