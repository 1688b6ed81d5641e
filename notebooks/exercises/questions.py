"""Each exercise's questions, with their answers worked out for one student's table."""

import warnings
from collections.abc import Callable

import pandas as pd
import tables
from marking import Question

import crashwidgets as cw


def ask(exercise: str, seed: int) -> tuple[pd.DataFrame, list[Question]]:
    """Give an exercise's table and its questions."""
    simulate, write = EXERCISES[exercise]
    with warnings.catch_warnings(action="ignore"):
        table = simulate(seed)
        return table, write(table)


def overdispersion(roads: pd.DataFrame) -> list[Question]:
    formula, crashes = "crashes ~ log(aadt) + shoulder_width + speed_sd + curves", roads["crashes"]
    poisson, negbin = (model(formula, exposure="length").fit(roads) for model in (cw.Poisson, cw.NegativeBinomial))
    pearson, alpha = ((crashes - poisson.predict(roads)) ** 2 / poisson.predict(roads)).sum(), negbin.stats["alpha"]
    naive, honest = (fit.coefficients.loc["curves"] for fit in (poisson, negbin))
    return [
        Question(
            crashes.var() / crashes.mean(),
            ["Both figures describe the one column of counts.", "A column has the methods .var() and .mean()."],
            "For Poisson counts with one mean this would be near 1.",
            {crashes.std() / crashes.mean(): "That is the standard deviation over the mean. Use the variance."},
        ),
        Question(
            pearson / (len(roads) - 5),
            ["Work out the fraction for every row first.", "Add the fractions up with .sum(), and divide by 222 - 5."],
            "The inputs explain much of the spread, but far more than the Poisson variance is left.",
            {
                pearson: "That is the sum, Pearson's χ². Now divide it by n - p.",
                pearson / len(roads): "You divided by n. Take off the number of coefficients first.",
                pearson / (len(roads) - 4): "The intercept is a coefficient too, so p is 5.",
            },
            tolerance=0.002,
        ),
        Question(
            alpha,
            ["Only the model's class has to change.", 'Look in the new fit\'s .stats["alpha"].'],
            f"Sections with the same inputs differ in risk by about √α, which is {alpha**0.5:.0%}.",
            {
                cw.NegativeBinomial(formula).fit(roads).stats["alpha"]: "Without the exposure, differences in length "
                "look like overdispersion."
            },
        ),
        Question(
            (20 + alpha * 400) ** 0.5,
            ["Start from the variance in question 3.", "Put μ = 20 into μ + αμ², and take the square root."],
            "A year with 35 crashes would be astonishing under Poisson, and is ordinary here.",
            {
                20 + alpha * 400: "That is the variance. Take its square root.",
                20 * alpha**0.5: "The variance also has the Poisson part, μ.",
            },
        ),
        Question(
            honest["p_value"],
            ["A fit's .coefficients is a table, with a row for each term.", 'Use .loc["curves", "p_value"].'],
            f"Its standard error is {honest['std_error'] / naive['std_error']:.1f} times the Poisson one, which is "
            "why Poisson fits find effects that are not there.",
            {naive["p_value"]: "That is the Poisson fit's p-value."},
            tolerance=0.02,
        ),
    ]


def trees(roads: pd.DataFrame) -> list[Question]:
    formula = "crashes ~ . - highway - site - year - length"
    overgrown = cw.PoissonTree(formula, exposure="length", min_split=4, min_leaf=2, cp=0, prune=None, folds=0)
    grid = {"cp": [0, 0.002, 0.005, 0.01, 0.05, 0.2]}
    best = cw.tune(overgrown, grid, roads, cw.KFold(5, by="site", repeats=2), score="deviance").best["cp"]
    # The first three are on the published tree, and are worked from the paper's own figures.
    return [
        Question(
            "LM7",
            [
                "Start at the top, and unfold a branch at a time.",
                "Is speed_98 at most 85.5? Then ask about speed_sd.",
            ],
            "Four questions placed the site. The other inputs act only through the leaf's equation.",
            {
                "LM8": "Nearly. Compare the site's trucks with the last cut again.",
                "LM11": "85 is below the first cut, so take the other branch.",
            },
        ),
        Question(
            -2.18625,
            ["Only one row of the equation changes.", "Multiply its coefficient by the change in width."],
            "Within a leaf, each input has a straight-line effect.",
            {
                -1.4575: "That is the change for one metre, and the shoulder grows by 1.5.",
                2.18625: "Mind the sign: the coefficient is negative.",
                -5.10125: "Use the change in width, and not the new width.",
            },
            tolerance=0.007,
        ),
        Question(
            8.6776,
            ["Is the faster site still in the same leaf?", "Subtract the .prediction of one trace from the other's."],
            "The site moved from LM7 to LM11, and its prediction from 10.1 to 18.8.",
            {
                0.1404: "That is LM7's slope, but at 86 km/h the site is no longer in LM7.",
                18.825: "That is the new prediction. Subtract the old one.",
            },
        ),
        Question(
            overgrown.fit(roads).stats["leaves"],
            ["A model has no leaves until it is fitted.", 'Look in the fit\'s .stats["leaves"].'],
            "So large a tree is telling one year of a site from the next by small changes in traffic.",
        ),
        Question(
            best,
            ["A new road is a site that the tree has not seen.", "Take the row with the least deviance."],
            "Too large a tree learns noise, and too small a one misses real differences.",
            {0: "That tree is best on the sites that it was fitted to. Look at the other column."} if best else {},
        ),
    ]


def splits(roads: pd.DataFrame) -> list[Question]:
    train = roads.sample(148, random_state=0)
    test = roads.drop(train.index)
    seen, remembered = test["site"].isin(train["site"]), test["site"].map(train.groupby("site")["crashes"].mean())
    models = {
        "regression": cw.NegativeBinomial("crashes ~ log(aadt) + shoulder_width + speed_sd", exposure="length"),
        "tree": cw.M5Tree("crashes ~ . - highway - site - year", prune=False, smooth=False),
    }
    by_row, by_site = (cw.compare(models, roads, cw.KFold(5, by=by, repeats=4)).table["mae"] for by in (None, "site"))
    return [
        Question(
            seen.mean(),
            ["Ask of each test row whether train has its site.", ".isin() gives True or False; .mean() gives a share."],
            f"Only {(~seen).sum()} of the {len(test)} test rows are of a site that the model has not met.",
            {
                seen.sum(): "That is the number of rows. Divide by the length of test.",
                100 * seen.mean(): "Give a share from 0 to 1, and not a percentage.",
            },
        ),
        Question(
            remembered.fillna(train["crashes"].mean()).corr(test["crashes"]),
            ["Look each test row's site up in site_means.", "Use .map(), then .fillna() for new sites, then .corr()."],
            "It scores as well as many published models, and can say nothing at all about a new road.",
            {remembered.corr(test["crashes"]): "The rows of new sites were skipped. Give them the mean of train."},
            tolerance=0.001,
        ),
        Question(
            by_site["tree"],
            ["Only the split has to change.", 'Use cw.KFold(5, by="site", repeats=4), and read .table.'],
            f"The tree's error changed by {by_site['tree'] / by_row['tree'] - 1:+.0%}, and the regression's by "
            f"{by_site['regression'] / by_row['regression'] - 1:+.0%}.",
            {
                by_row["tree"]: 'That is the score with random rows. Add by="site".',
                by_site["regression"]: "That is the regression's score.",
            },
        ),
        Question(
            by_site[list(models)].idxmin(),
            ["Every section of that highway is new to the model.", "Go by the comparison that kept sites whole."],
            "Only a split by site says how a model does on roads that it has not met.",
        ),
        Question(
            "later years",
            ["When the model is used, what will it have seen, and what will be new?"],
            'Here it is fair to remember a site, but not to see its future. Use cw.LaterYears("year").',
            {
                "random rows": "A random split lets the model see 2013 before it predicts 2011. A forecast cannot.",
                "whole sites": "That is too harsh here: you will have these sites' past records.",
            },
        ),
    ]


def regression_to_the_mean(network: pd.DataFrame) -> list[Question]:
    before, after = (network[["site", "aadt"]].assign(crashes=network[period]) for period in ("first", "second"))
    treated = before.sort_values("crashes", ascending=False, kind="stable").head(50)
    naive = after.loc[treated.index, "crashes"].sum() / treated["crashes"].sum()
    spf = cw.NegativeBinomial("crashes ~ log(aadt)").fit(before)
    alpha, observed, predicted = spf.stats["alpha"], treated["crashes"].iloc[0], spf.predict(treated).iloc[0]
    weight, study = 1 / (1 + alpha * predicted), cw.before_after(spf, treated, after.loc[treated.index], "site")
    is_null = study.lower < 1 < study.upper
    return [
        Question(
            naive,
            ["You need one total for each period.", "Divide the sum of treated_after's crashes by treated_before's."],
            f"Crashes fell by {1 - naive:.0%}, after a treatment that does nothing.",
            {1 - naive: "That is the fall. The CMF is the share that remains.", 1 / naive: "Divide the other way."},
            tolerance=0.008,
        ),
        Question(
            weight,
            ["The cell above printed all that the formula needs.", "In the formula, μ is predicted."],
            "The larger α or the prediction, the more a site's own record counts.",
            {
                1 / (1 + alpha * observed): "You used the observed count for μ. Use the prediction.",
                1 - weight: "That is 1 - w.",
            },
        ),
        Question(
            weight * predicted + (1 - weight) * observed,
            ["It lies between the prediction and the count.", "The prediction has the weight w, and the count 1 - w."],
            f"The site is worse than its peers, but many of its {observed} crashes were bad luck.",
            {weight * observed + (1 - weight) * predicted: "The weights are the wrong way round."},
        ),
        Question(
            study.cmf,
            ["Which of the tables hold the treated sites?", "Pass spf, treated_before and treated_after."],
            "The true value is 1, and what is left is chance.",
            {naive: "That is the naive CMF again."},
        ),
        Question(
            "no" if is_null else "yes",
            ["A CMF of 1 means no effect.", "Is 1 between evaluation.lower and evaluation.upper?"],
            "The apparent fall was regression to the mean."
            if is_null
            else "Yet the treatment does nothing: one 95% interval in twenty misses, and yours is that one.",
        ),
    ]


def budget(junctions: pd.DataFrame) -> list[Question]:
    spf = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="years").fit(junctions)
    ranking = cw.rank_sites(spf, junctions, "site", details={"approaches": "approaches"})
    treatments = [
        cw.Treatment("Signs", cmf=0.9, cost=9_000, life=10, per="approaches"),
        cw.Treatment("Roundabout", cmf=0.6, cost=400_000, life=20),
    ]
    options = cw.appraise(ranking, treatments, crash_cost=40_000, rate=0.03)
    worst, factor = ranking.iloc[0], (1 - 1.03**-20) / 0.03
    saved, best = 0.4 * worst["expected_per_year"], cw.prioritise(options, 1_000_000)
    from_the_top = options[options["treatment"] == "Roundabout"].set_index("site").loc[ranking.index[:2], "net"].sum()
    return [
        Question(
            saved,
            ["A CMF of 0.6 saves a share of the crashes. Of which figure?", "Take 1 - 0.6 of its expected_per_year."],
            "Benefits start from the crashes that can be expected, and not from a record that includes bad luck.",
            {
                0.4 * worst["observed_per_year"]: "The observed count includes bad luck. Use the expected crashes.",
                0.4 * worst["expected"]: "That is for all five years. Give one year's.",
                0.6 * worst["expected_per_year"]: "Those are the crashes that remain.",
            },
        ),
        Question(
            saved * 40_000 * factor,
            ["Put a value on one year's saving first.", "Multiply that by the factor, with i = 0.03 and n = 20."],
            f"Twenty years of savings are worth {factor:.1f} years' today.",
            {saved * 40_000 * 20: "Later savings are worth less. Use the factor in place of 20."},
        ),
        Question(
            from_the_top,
            ["How many roundabouts does the budget buy?", "Add up net for the roundabouts at the first two sites."],
            "That is a good return, but the last 200,000 bought nothing.",
        ),
        Question(
            best["net"].sum(),
            ["Give it the table of options and the budget.", "Add up the net column of what it returns."],
            f"The same money gives {best['net'].sum() / from_the_top:.1f} times the net benefit.",
            {best["benefit"].sum(): "That is the benefit. Take off the costs."},
        ),
        Question(
            best["treatment"].mode()[0],
            ["Look at the programme's treatment column.", "Count its values with .value_counts()."],
            "When money is short, the return on each unit of it matters more than the size of a project.",
        ),
    ]


def misfit(roads: pd.DataFrame) -> list[Question]:
    usual = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length").fit(roads)
    free = cw.NegativeBinomial("crashes ~ log(aadt) + log(length)").fit(roads)
    ratio, power = usual.predict(roads).sum() / roads["crashes"].sum(), free.coefficients["estimate"]["log(length)"]
    first, second = (set(cw.empirical_bayes(fit, roads, "site").index[:20]) for fit in (usual, free))
    return [
        Question(
            ratio,
            ["You need the fit's prediction for every row.", "Divide usual.predict(roads).sum() by the crashes' sum."],
            "A negative binomial need not match the total, and a large gap says that its form is wrong.",
            {1 / ratio: "Divide the other way round."},
        ),
        Question(
            "long",
            ["A residual is observed less predicted.", "Where the curve falls, the model predicts too many."],
            "The model takes twice the length to bring twice the crashes, and here it does not.",
        ),
        Question(
            power,
            ["Length must be a term, and no longer the exposure.", "Add log(length), and read its estimate."],
            f"Twice the length brings only {2**power:.2f} times the crashes.",
            {power - 1: "Length is still the exposure too. Take that away."},
            tolerance=0.01,
        ),
        Question(
            len(first & second),
            ["Rank the sites with each fit.", "Make a set of the first 20 of each index, and count those in both."],
            f"The misfit would have sent money to {len(first - second)} wrong sites of 20.",
        ),
        Question(
            "no",
            ["Calibration multiplies every prediction by one factor.", "Would that change long against short roads?"],
            "It mends the total, but short roads would still be predicted too low and long ones too high.",
        ),
    ]


EXERCISES: dict[str, tuple[Callable[[int], pd.DataFrame], Callable[[pd.DataFrame], list[Question]]]] = {
    "overdispersion": (tables.highways, overdispersion),
    "trees": (tables.highways, trees),
    "splits": (tables.highways, splits),
    "regression to the mean": (tables.untreated_network, regression_to_the_mean),
    "budget": (tables.junctions, budget),
    "misfit": (tables.uneven_segments, misfit),
}
