"""The ``crashwidgets`` command. Only its arguments are public."""

import argparse
import sys
from collections.abc import Sequence

from . import _analyse, _lab

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line."""
    parser = argparse.ArgumentParser(prog="crashwidgets", description="Jupyter widgets for predicting road crashes.")
    commands = parser.add_subparsers(dest="command", required=True)
    lab = _lab.add_command(commands)
    _analyse.add_command(commands)
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["lab"]:
        return _lab.run(lab, *parser.parse_known_args(_lab.join_values(words)))
    return _analyse.run(parser.parse_args(words))
