"""Tables to practise on: `load_*` gives a simulated one, and `fetch_*` downloads a real one."""

from ._highways import load_highways

__all__ = ["load_highways"]
