"""Tables to practise on: ``load_*`` gives a simulated one, and ``fetch_*`` downloads a real one.

Each table's ``attrs`` hold its ``name``, its ``units`` by column, which columns are the ``target``, ``site`` and
``year``, and either ``simulated`` (True) or the ``credit`` that is due.
"""

from ._arterials import load_arterials
from ._corridor import load_corridor
from ._frontage_roads import load_frontage_roads
from ._highways import load_highways
from ._network import load_crash_records, load_network
from ._pedestrians import load_pedestrians
from ._real import fetch_montana, fetch_pedestrians, fetch_washington

__all__ = [
    "fetch_montana",
    "fetch_pedestrians",
    "fetch_washington",
    "load_arterials",
    "load_corridor",
    "load_crash_records",
    "load_frontage_roads",
    "load_highways",
    "load_network",
    "load_pedestrians",
]
