"""Jupyter widgets for predicting road crashes.

The public names are those of ``__init__.pyi``. Each is imported on first use.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"
