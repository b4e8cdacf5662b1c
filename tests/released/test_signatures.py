"""Calls that were valid in a release stay valid.

Each JSON file here lists every name on one release's API page. Add a file at a release; never
change one.
"""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import platelib
import platelib.classroom

RELEASED = {
    (file.stem, name): signature
    for file in sorted(Path(__file__).parent.glob("*.json"))
    for name, signature in json.loads(file.read_text(encoding="utf-8")).items()
}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize(("release", "name"), RELEASED)
def test_a_released_name_takes_the_same_calls(release, name):
    found = attrgetter(name.removeprefix("platelib."))(platelib)
    released = RELEASED[release, name]
    if released is None:
        assert inspect.isclass(found) or not callable(found)
        return
    current = parameters(found)
    for position, (argument, kind, default) in enumerate(released):
        wanted = [argument, kind, default]
        assert current[position] == wanted if kind in POSITIONAL else wanted in current
    for argument, kind, default in current:
        if [argument, kind, default] not in released:
            assert default is not None or kind.startswith("VAR"), f"{argument} needs a default"
