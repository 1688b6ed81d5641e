"""A fit's statistics and estimates as the widgets and the report both show them."""

import pandas as pd

from ..formula._expressions import label
from ..models._fit import Fit

STATISTICS = {
    "n": "rows",
    "leaves": "rules",
    "alpha": "α",
    "loglik": "log-likelihood",
    "aic": "AIC",
    "aicc": "AICC",
    "bic": "BIC",
    "r2_alpha": "R²α",
    "r2": "R²",
    "rmse": "RMSE",
    "cv_rmse": "CV-RMSE, %",
    "deviance_per_df": "deviance / df",
    "pearson_per_df": "Pearson χ² / df",
    "pearson_chi2": "Pearson χ²",
    "df_resid": "degrees of freedom",
    "null_deviance": "null deviance",
    "null_loglik": "null log-likelihood",
    "alpha_lr": "χ² of α = 0",
    "alpha_p_value": "its p-value",
    "rhat": "R-hat",
    "ess": "effective sample size",
    "zero_share": "share of extra zeros",
}


def level_labels(fit: Fit) -> dict[str, str]:
    """Put into words the terms that stand for a level. A category's first names its base: "system = N (base I)"."""
    basis, labels, explained = fit._design.basis, {}, set()
    for feature in basis.features:
        if any(basis.levels(factor) for factor, _ in feature.parts):
            words = []
            for factor, which in feature.parts:
                name, levels = label(factor), basis.levels(factor)
                if which is None or not levels:
                    words.append(name if which is None else f"{name}[{which + 1}]")
                elif factor not in explained and f"{name}[T.{levels[which]}]" in feature.name:
                    explained.add(factor)
                    words.append(f"{name} = {levels[which]} (base {levels[0]})")
                else:
                    words.append(f"{name} = {levels[which]}")
            labels[feature.name] = " × ".join(words)
    return labels


def for_reading(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """Name a table's levels in words. The intercept loses its rate ratio, as it multiplies nothing that can change."""
    ratios = [name for name in table if "_ratio" in str(name)]
    table = table.rename(index=level_labels(fit))
    table.loc[table.index.isin(["Intercept"]), ratios] = float("nan")
    return table
