"""What a model written outside the package needs. docs/how-to/add-a-model.md has a whole example.

Extend `Model` with an ``estimate`` method, and `Fit` with ``mean_of``. The model then works in comparisons, empirical
Bayes, the fit panel and What if.
"""

from .formula._prepare import prepare
from .models._progress import checkpoint
from .models._settings import exposure_setting, seed_setting, setting

__all__ = ["checkpoint", "exposure_setting", "prepare", "seed_setting", "setting"]
