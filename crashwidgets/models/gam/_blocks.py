"""What a GAM may add to the regression: curves, products and curves by level, in blocks that share a penalty."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...formula._design import Design
from ...formula._expressions import Call, Expression, columns_in, expander, label
from ._terms import Piece, Term, input_parts, term_values

_KNOTS = 10
# A curve by level is a departure from a curve that is already there, and has fewer rows to go on.
_LEVEL_KNOTS = 4
_HELD = (0.01, 0.99)
# An exposure with no more distinct values than this is taken for a period, and always stays proportional.
_FEW_VALUES = 10
# The most columns that each kind of block may add, which bounds the time of a fit.
_MOST_COLUMNS = 150
# The log marginal likelihood that a curve must gain to bend more freely than the others, since any of them might.
_OWN_PRICE = 2.0


@dataclass(frozen=True, eq=False)
class Span:
    """Columns that are sums of terms: `matrix` has a row for each term and a column for each sum."""

    terms: tuple[Term, ...]
    matrix: np.ndarray

    @property
    def width(self) -> int:
        return self.matrix.shape[1]

    def times(self, other: "Span") -> "Span":
        """Multiply each column by each of the other's."""
        terms = tuple(tuple(sorted(left + right)) for left in self.terms for right in other.terms)
        return Span(terms, np.kron(self.matrix, other.matrix))


@dataclass(frozen=True, eq=False)
class Block:
    """Columns whose coefficients are shrunk toward 0 by one penalty. It must gain its `price` to be kept."""

    name: str
    span: Span
    price: float = 0.0


@dataclass(frozen=True, eq=False)
class _Input:
    """A number or a category, with its centred and scaled columns. `strength` is its effect in the regression."""

    name: str
    span: Span
    strength: float
    values: np.ndarray | None = None
    held: Piece | None = None


def join(spans: Iterable[Span]) -> Span:
    """Set columns side by side, listing each term once."""
    spans = list(spans)
    place = {term: i for i, term in enumerate(dict.fromkeys(term for span in spans for term in span.terms))}
    matrix, start = np.zeros((len(place), sum(span.width for span in spans))), 0
    for span in spans:
        np.add.at(matrix[:, start : start + span.width], [place[term] for term in span.terms], span.matrix)
        start += span.width
    return Span(tuple(place), matrix)


def straight_span(design: Design, inputs: np.ndarray) -> Span:
    """Give the regression's own columns, centred and scaled.

    A number is held within its usual range, unless it is a logarithm or other terms use it too.
    """
    features = design.basis.features
    uses = Counter(name for feature in features for factor, _ in feature.parts for name in set(columns_in(factor)))
    terms: list[Term] = [()]
    scales = [1.0]
    for j, feature in enumerate(features[1:], 1):
        (factor, which), values = feature.parts[0], inputs[:, j]
        alone = len(feature.parts) == 1 and which is None and all(uses[name] == 1 for name in columns_in(factor))
        logged = isinstance(factor, Call) and factor.function in ("log", "log1p")
        held = alone and not logged and not _is_flag(values)
        piece = _held(j, values) if held else Piece(j, origin=float(values.mean()))
        terms.append((piece,))
        scales.append(1 / piece.of(values).std())
    return Span(tuple(terms), np.diag(scales))


def candidate_blocks(
    design: Design, inputs: np.ndarray, beta: np.ndarray, free_exposure: bool, interactions: bool
) -> tuple[list[Block], bool]:
    """List the blocks to try, and say whether some were passed over. `beta` holds the regression's coefficients."""
    exposures = [j for j in range(len(beta), inputs.shape[1]) if len(np.unique(inputs[:, j])) > _FEW_VALUES]
    exposures = exposures if free_exposure else []
    parts = input_parts(design)
    found = sorted(_inputs(design, inputs, beta, exposures), key=lambda each: -each.strength)
    powers = [
        Block(f"Power of {design.exposure[j - len(beta)]}", _scaled(Piece(j, origin=inputs[:, j].mean()), inputs[:, j]))
        for j in exposures
        if parts[j] not in parts[: len(beta)]
    ]
    curves, cut = _first(Block(each.name, bend) for each in found if (bend := _bend(each, _KNOTS)))
    blocks = [*powers, *_shared("Curves", curves)]
    if len(curves) > 1:
        blocks += [Block(f"Curves: more for {curve.name}", curve.span, _OWN_PRICE) for curve in curves]
    if not interactions:
        return blocks, cut

    # Every pair among the strongest inputs comes before any pair with a weaker one.
    pairs = [(first, second) for i, second in enumerate(found[:_MOST_COLUMNS]) for first in found[:i]]
    products, products_cut = _first(
        Block("", first.span.times(second.span))
        for first, second in pairs
        if first.span.width * second.span.width <= _MOST_COLUMNS
    )
    by_level, levels_cut = _first(
        Block("", category.span.times(bend))
        for pair in pairs
        for category, number in itertools.permutations(pair)
        if category.values is None and category.span.width <= _MOST_COLUMNS and (bend := _bend(number, _LEVEL_KNOTS))
    )
    blocks += [*_shared("Products of pairs", products), *_shared("Curves by level", by_level)]
    return blocks, cut or products_cut or levels_cut


def _shared(name: str, blocks: Sequence[Block]) -> list[Block]:
    return [Block(name, join(block.span for block in blocks))] if blocks else []


def _first(blocks: Iterable[Block]) -> tuple[list[Block], bool]:
    """Take blocks in order while there is room for them, and say whether any was left."""
    taken, room, cut = [], _MOST_COLUMNS, False
    for block in blocks:
        if block.span.width <= room:
            taken.append(block)
            room -= block.span.width
        else:
            cut = True
        if cut and room < _LEVEL_KNOTS:
            break
    return taken, cut


def _inputs(design: Design, inputs: np.ndarray, beta: np.ndarray, exposures: Sequence[int]) -> list[_Input]:
    """Describe each term that is one factor. Splines, polynomials and products are left as the formula has them."""
    parts, slopes = input_parts(design), np.append(beta, np.ones(len(design.exposure)))
    columns: dict[Expression, list[int]] = {}
    for j in [*range(len(beta)), *exposures]:
        if len(parts[j]) == 1 and expander(parts[j][0][0]) in (None, "C"):
            columns.setdefault(parts[j][0][0], []).append(j)
    found, seen = [], set()
    for own in columns.values():
        (factor, which), j = parts[own[0]][0], own[0]
        # Rounded, so that inputs of equal strength keep the formula's order whatever the order of the rows.
        strength = round(float((inputs[:, own] @ slopes[own]).std()), 6)
        source = frozenset(columns_in(factor))
        name = next(iter(source)) if len(source) == 1 else label(factor)
        if source in seen:
            continue
        seen.add(source)
        if which is not None or _is_flag(inputs[:, j]):
            found.append(_Input(name, _contrasts(own, inputs), strength))
        else:
            held = _held(j, inputs[:, j])
            found.append(_Input(name, _scaled(held, inputs[:, j]), strength, inputs[:, j], held))
    return found


def _is_flag(values: np.ndarray) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def _held(j: int, values: np.ndarray) -> Piece:
    """Centre an input and hold it within its 1st and 99th percentiles, or its range if those are equal."""
    low, high = np.quantile(values, _HELD, method="inverted_cdf")
    if low == high:
        low, high = values.min(), values.max()
    return Piece(j, float(low), float(high), float(np.clip(values, low, high).mean()))


def _scaled(piece: Piece, values: np.ndarray) -> Span:
    return Span(((piece,),), np.array([[1 / piece.of(values).std()]]))


def _contrasts(own: Sequence[int], inputs: np.ndarray) -> Span:
    """Give centred columns for a category, in which all levels are equally far apart, the base among them."""
    apart = np.eye(len(own)) + (np.sqrt(len(own) + 1) - 1) / len(own)
    return Span(((), *((Piece(j),) for j in own)), np.vstack([-inputs[:, own].mean(axis=0) @ apart, apart]))


def _bend(each: _Input, most_knots: int) -> Span | None:
    """Give a column for the change of slope at each knot, less the straight line that is nearest to it."""
    if each.values is None or each.held is None:
        return None
    j, low, high, _ = each.held
    quantiles = np.quantile(each.values, np.arange(1, most_knots + 1) / (most_knots + 1), method="inverted_cdf")
    knots = np.unique(quantiles[(quantiles > low) & (quantiles < high)])
    if not len(knots):
        return None
    edges = [low, *knots.tolist(), high]
    stretches = [(Piece(0, start, end, start),) for start, end in itertools.pairwise(edges)]
    held = each.held.of(each.values)
    values = term_values(stretches, each.values[:, None])
    # A change of slope at a knot adds to the slope of every later stretch. As in a smoothing spline, its variance is in
    # proportion to the range that the knot stands for, so that crowded knots do not make a curve rougher.
    reach = np.subtract(edges[2:], edges[:-2]) / (2 * held.std())
    slopes = np.tri(len(stretches), len(knots), -1) * np.sqrt(reach) / held.std()
    slopes -= (held @ values) @ slopes / (held @ held)
    terms = ((), *((piece._replace(input=j),) for (piece,) in stretches))
    return Span(terms, np.vstack([-values.mean(axis=0) @ slopes, slopes]))
