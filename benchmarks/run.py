"""Run every benchmark, or those named, one at a time: `make bench ARGS="step accuracy"`."""

import os
import platform
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
IN_FULL = {"studio": ["--minutes", "20"], "online": ["40"]}


def main() -> None:
    known = sorted({path.stem for path in FOLDER.glob("*.py")} - {"run", "common"})
    names = sys.argv[1:] or known
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(known)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in names:
        print(f"\n## {name}", flush=True)
        command = [sys.executable, str(FOLDER / f"{name}.py"), *IN_FULL.get(name, ())]
        if subprocess.run(command, env=os.environ | ONE_THREAD).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}. For the data they need, see docs/development.md")


if __name__ == "__main__":
    main()
