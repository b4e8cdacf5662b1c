"""`python -m platelib.macro.energy.derivation` writes `generated.py` from `strains.py`."""

from pathlib import Path

from .strains import DECLARED
from .symbolic import source

TARGET = Path(__file__).with_name("generated.py")
_HEADER = '''"""The strains and their derivatives. Written by `derivation`; do not edit."""

# fmt: off
# ruff: noqa
# mypy: allow-untyped-defs
from numpy import sqrt

from .term import Strain
'''


def module_source() -> str:
    return _HEADER + "".join(source(declaration) for declaration in DECLARED)


if __name__ == "__main__":
    TARGET.write_text(module_source(), encoding="utf-8")
