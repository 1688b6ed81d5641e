"""The models of five published studies, and four base models for rural two-lane roads.

Each is an ordinary saved-model file in this folder, written by ``scripts/make_published.py``.
"""

from ._catalog import catalog, load

__all__ = ["catalog", "load"]
