"""How far a site's own history is believed: the part of the overdispersion that lasts, and the part that is yearly."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._errors import DataError, FitError
from .._words import count, number
from ..formula._design import Rows
from ..models._fit import Fit
from ._observations import Sites
from ._site_dispersion import Reference, alpha_scale, estimated_alpha, stated_alpha

Alpha = float | Literal["lasting"] | None
Parts = tuple[np.ndarray, np.ndarray]

# The textbook's weight gets a caution where it moves the expected crashes of the leading sites by this share.
_MATTERS = 0.02
_FEW_SITES = 100


@dataclass(frozen=True, eq=False)
class Dispersion:
    """`of` gives each row's lasting v and yearly n in Var = μ + (v + n)μ². The textbook has v = α and n = 0.

    `notes` are cautions, and `remarks` only say what was found.
    """

    kind: Literal["textbook", "lasting", "given"]
    of: Callable[[Rows], Parts]
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def choose_dispersion(fit: Fit, rows: Rows, alpha: Alpha, reference: Callable[[], Reference]) -> Dispersion:
    """Settle what an ``alpha=`` argument means for a fit. Whatever must be estimated comes from the `reference`."""
    if isinstance(alpha, str):
        if alpha != "lasting":
            raise DataError(f"alpha={alpha!r} cannot be used: it must be 'lasting', or a number from 0 upward.")
    elif alpha is not None:
        stated_alpha(fit, rows, alpha)
        return Dispersion("given", lambda rows: (alpha * alpha_scale(fit, rows), np.zeros(len(rows))))
    try:
        own = fit._lasting_and_yearly(rows)
    except FitError:
        if alpha is None:
            raise
        own = None
    if own is not None:
        return Dispersion("lasting", lambda rows: fit._lasting_and_yearly(rows) or own, _nothing_lasts(own[0]))
    if alpha is None:
        return _textbook(fit, rows, reference)
    if (lasting := estimate_lasting(reference())) is not None:
        return lasting
    textbook = _textbook(fit, rows, reference)
    note = "No site has several rows, so lasting and yearly variation cannot be told apart, and all of α is lasting."
    return Dispersion("textbook", textbook.of, (note, *textbook.notes))


def _textbook(fit: Fit, rows: Rows, reference: Callable[[], Reference]) -> Dispersion:
    if stated_alpha(fit, rows, None) is not None:
        return Dispersion("textbook", lambda rows: (np.asarray(fit.dispersion_of(rows)), np.zeros(len(rows))))
    alpha, notes = estimated_alpha(reference())
    return Dispersion("textbook", lambda rows: (np.full(len(rows), alpha), np.zeros(len(rows))), tuple(notes))


def _nothing_lasts(lasting: np.ndarray) -> tuple[str, ...]:
    if lasting.any():
        return ()
    return ("No difference between sites lasts from year to year, so each estimate is the prediction, with no excess.",)


def estimate_lasting(reference: Reference) -> Dispersion | None:
    """Estimate v and n from a panel's residuals, or give None if no site has several rows."""
    fit, sites = reference.fit, reference.panel
    if not (repeated := int((sites.total() > 1).sum())):
        return None
    # A tree or a net can learn its sites by heart, which would hide what lasts. A Poisson regression cannot.
    flexible = fit.dispersion_of(reference.rows) is None and reference.held_out is not None
    mean = reference.held_out if flexible else reference.mean
    assert mean is not None
    v, n = moments(sites, reference.rows.y, mean, alpha_scale(fit, reference.rows), np.isfinite(mean))
    found = (
        f"Of the overdispersion, {number(v, 3)} lasts and {number(n, 3)} is drawn anew each year, by the residuals of "
        f"{count(repeated, 'site')} with several rows. Only what lasts gives a site's history its weight."
    )
    notes = _nothing_lasts(np.array(v))
    if repeated < _FEW_SITES:
        notes += (f"The lasting variance rests on only {count(repeated, 'site')}, so intervals tend to be too narrow.",)

    def parts(rows: Rows) -> Parts:
        scale = alpha_scale(fit, rows)
        return v * scale, n * scale

    return Dispersion("lasting", parts, notes, (found,))


def moments(sites: Sites, y: np.ndarray, mean: np.ndarray, scale: np.ndarray, used: np.ndarray) -> tuple[float, float]:
    """Give v = Σ r_s r_t / Σ μ_s μ_t over pairs of a site's rows and n = Σ(r² − μ) / Σμ² − v, neither below 0."""
    residual, mean = np.where(used, y - mean, 0), np.where(used, mean, 0)
    size = mean * np.sqrt(scale)
    products, sizes = ((sites.total(x) ** 2 - sites.total(x * x)).sum() for x in (residual, size))
    lasting = max(float(products / sizes), 0.0) if sizes > 0 else 0.0
    return lasting, max(float((residual @ residual - mean.sum()) / (size @ size)) - lasting, 0.0)


def weigh(
    sites: Sites, observed: np.ndarray, mean: np.ndarray, lasting: np.ndarray, yearly: np.ndarray | float = 0.0
) -> dict[str, np.ndarray]:
    """Blend each site's record with its prediction M = Σμ, with the weight 1 / (1 + vM² / (M + nΣμ²)).

    Where v differs between a site's rows, vM is Σvμ.
    """
    observed, predicted, signal = sites.total(observed), sites.total(mean), sites.total(lasting * mean)
    weight = 1 / (1 + signal / (1 + sites.total(yearly * mean**2) / predicted))
    expected = weight * predicted + (1 - weight) * observed
    return {
        "observed": observed,
        "predicted": predicted,
        "weight": weight,
        "expected": expected,
        "expected_sd": np.sqrt(weight * signal * expected),
    }


def textbook_caution(textbook: Dispersion, reference: Reference) -> str:
    """Say what ``alpha="lasting"`` would change for the leading tenth of sites, or nothing if that does not matter."""
    if textbook.kind != "textbook" or not _varies_by_year(reference):
        return ""
    lasting = estimate_lasting(reference)
    assert lasting
    rows, sites = reference.rows, reference.sites
    usual, better = (weigh(sites, rows.y, reference.mean, *way.of(rows)) for way in (textbook, lasting))
    top = np.argsort(usual["predicted"] - usual["expected"])[: math.ceil(len(sites) / 10)]
    if (change := 1 - better["expected"][top].sum() / usual["expected"][top].sum()) < _MATTERS:
        return ""
    return (
        "The textbook's weight takes all overdispersion to last, but here part of it is yearly noise. That overstates "
        "the worst sites, and makes any treatment of them look better than it is. With alpha='lasting' the tenth of "
        f"sites with most excess have {change:.0%} fewer expected crashes."
    )


def _varies_by_year(reference: Reference) -> bool:
    """Test at 1% whether sites' crashes fall on their rows more unevenly than the textbook's model allows.

    Given a site's total they would be multinomial, under which Pearson's χ² has a known mean and variance (Haldane).
    """
    sites, y, mean = reference.panel, reference.rows.y, reference.mean
    size, total = sites.total(), sites.total(y)
    if not (used := (size > 1) & (total > 1)).any():
        return False
    share = np.maximum(mean / sites.total(mean)[sites.codes], 1e-12)
    chi2 = sites.total(y**2 / share)[used] / total[used] - total[used]
    k, crashes = size[used], total[used]
    variance = 2 * (k - 1) + (sites.total(1 / share)[used] - k**2 - 2 * k + 2) / crashes
    return bool((chi2 - (k - 1)).sum() > 2.326 * math.sqrt(variance.sum()))
