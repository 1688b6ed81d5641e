import dataclasses

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.comparison._pruning_curve import Pruning

INPUTS = "crashes ~ aadt + minor_accesses + speed_98"


def test_the_weakest_split_goes_first():
    table = pd.DataFrame({"a": np.repeat([1, 2, 3, 4], 10), "y": np.repeat([0, 1, 10, 30], 10)})
    fit = cw.PoissonTree("y ~ a", cp=0, min_split=2, min_leaf=1, prune=None, folds=0).fit(table)
    subtrees = Pruning(fit).subtrees
    assert subtrees.sizes.tolist() == [1, 2, 3, 4]
    leaves = fit._tree.route(np.array([[1.0], [2.0], [3.0], [4.0]]))
    groups = [pd.factorize(subtrees.ends(most)[leaves])[0].tolist() for most in (1, 2, 3, 4)]
    # Deviance: 10 against 30 gains 104.6, 0 against 1 gains 13.9, and the root's split is between 1 and 10.
    assert groups == [[0, 0, 0, 0], [0, 0, 1, 1], [0, 0, 1, 2], [0, 1, 2, 3]]


@pytest.mark.filterwarnings("ignore:The prediction is negative")
@pytest.mark.parametrize(
    "model",
    [cw.M5Tree(INPUTS, prune=False, min_split=30), cw.PoissonTree(INPUTS, exposure="length", prune=None, folds=0)],
)
def test_errors_are_those_of_trees_grown_and_pruned_without_the_held_out_sites(model, highways):
    pruning = Pruning(model.fit(highways), ["site"])
    errors, method = pruning.cross_validate()
    assert "sites kept whole" in method
    sizes = pruning.subtrees.sizes
    assert len(sizes) > 3
    predicted = np.zeros((len(sizes), len(highways)))
    for train, test in cw.KFold(5, by="site")._folds(highways):
        fit = model.fit(highways.iloc[train])
        for i, most in enumerate([*sizes[:-1], 10**6]):
            tree = fit._tree.pruned(Pruning(fit).subtrees.splits(most))
            assert len(tree.rule_numbers) <= most
            predicted[i, test] = dataclasses.replace(fit, _tree=tree).predict(highways.iloc[test])
    assert errors == pytest.approx([cw.score(highways["crashes"], row)[pruning.measure.lower()] for row in predicted])


def test_a_poisson_trees_stops_are_its_complexity_table_and_each_can_be_fitted(highways):
    fit = cw.PoissonTree(INPUTS, exposure="length", cp=0.002, prune=None, folds=0).fit(highways)
    pruning = Pruning(fit)
    assert pruning.subtrees.sizes.tolist() == fit.complexity["leaves"].tolist()
    for most in pruning.subtrees.sizes.tolist():
        shown = dataclasses.replace(fit, _tree=fit._tree.pruned(pruning.subtrees.splits(most)))
        assert pruning.model(most).fit(highways).equation == shown.equation


def test_rows_with_a_level_of_their_own_are_counted_out(highways):
    table = highways.assign(kind=["rare", *np.resize(["a", "b"], len(highways) - 1)])
    fit = cw.M5Tree("crashes ~ aadt + kind", prune=False, min_split=60).fit(table)
    errors, method = Pruning(fit).cross_validate()
    assert "leaves out 1 row" in method
    assert np.isfinite(errors).all()
