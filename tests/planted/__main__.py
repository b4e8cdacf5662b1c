"""Plant each error in a scratch copy of the library, and see its experiment fail."""

import argparse
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from . import ROOT, errors, experiment

DERIVATIONS = {
    "platelib/macro/energy/strains.py": "platelib.macro.energy.derivation",
    "platelib/macro/dkt/derivation.py": "platelib.macro.dkt.derivation",
}
"""The library runs the code that is generated from these files, and not the files themselves."""


def trial(error):
    """Whether the error was caught, and where or why not."""
    with TemporaryDirectory() as folder:
        # The copy keeps the files' times, so only kernels that hold the error compile.
        shutil.copytree(ROOT / "platelib", Path(folder, "platelib"))
        file = Path(folder, error.file)
        try:
            file.write_text(error.plant(file.read_text(encoding="utf-8")), encoding="utf-8")
        except (ValueError, OSError) as fault:
            return False, str(fault)
        if module := DERIVATIONS.get(error.file):
            # The scratch copy must come first on the path, or the real library would be rewritten.
            options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": folder}, "text": True}
            done = subprocess.run([sys.executable, "-m", module], capture_output=True, **options)
            if done.returncode:
                return False, f"{module} failed: {done.stderr[-300:]}"
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            return fresh.submit(
                experiment.run_in, folder, ROOT / error.notebook, error.anchors()
            ).result()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.planted", description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        help='results, such as "Lemma 3.1", or words of an error; by default all',
    )
    names = parser.parse_args().names
    for name in names:
        if not any(name in str(error) for error in errors()):
            parser.error(f"No error is planted for {name!r}.")
    chosen = [e for e in errors() if not names or any(name in str(e) for name in names)]
    os.environ.update(PLATELIB_STATIC="1", MPLBACKEND="agg")
    missed = 0
    for error in chosen:
        start = time.monotonic()
        caught, report = trial(error)
        missed += not caught
        verdict = "caught" if caught else "MISSED"
        print(f"{verdict}: {error} ({time.monotonic() - start:.0f} s)\n    {report}", flush=True)
    print(f"{len(chosen) - missed} of {len(chosen)} errors caught")
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
