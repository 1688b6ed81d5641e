"""Programs written against a release keep working, and keep their numbers."""

import json
from pathlib import Path

import numpy as np
import pytest

from releases import program, record

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module")
def today():
    objects, numbers = program.run()
    return record.describe(objects), numbers


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


def accepts_every_old_call(old, new):
    """Parameters may be added, after the old positional ones and with defaults. A required one may gain a default."""
    now = {name: (kind, default) for name, kind, default in new}
    positional = [[name for name, kind, _ in signature if kind.startswith("POSITIONAL")] for signature in (old, new)]
    added = [parameter for parameter in new if parameter[0] not in {name for name, _, _ in old}]
    return (
        positional[1][: len(positional[0])] == positional[0]
        and all(name in now and default in (None, now[name][1]) for name, _, default in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_every_released_name_is_there_and_takes_its_old_arguments(release, today):
    api = today[0]
    assert [name for name in release["api"] if name not in api] == []
    assert [name for name, old in release["api"].items() if old and not accepts_every_old_call(old, api[name])] == []


def test_the_released_program_gives_the_same_numbers(release, today):
    for name, expected in release["numbers"].items():
        np.testing.assert_allclose(today[1][name], expected, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize(
    ("changed", "accepted"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, True),
        (lambda a=0, b=1: 0, True),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, b=2: 0, False),
        (lambda a, *, b=1: 0, False),
        (lambda a, b=1, *, c: 0, False),
    ],
)
def test_the_check_tells_an_addition_from_a_break(changed, accepted):
    assert accepts_every_old_call(record.parameters(lambda a, b=1: 0), record.parameters(changed)) == accepted
