"""A fit's statistics and estimates as the widgets and the report both show them."""

import pandas as pd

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
}


def without_intercept_ratio(table: pd.DataFrame) -> pd.DataFrame:
    """Leave the intercept without a rate ratio, since it multiplies nothing that can change."""
    ratios = [name for name in table if "_ratio" in str(name)]
    table = table.copy()
    table.loc[table.index.isin(["Intercept"]), ratios] = float("nan")
    return table
