"""Write crashwidgets/published/*.json from the coefficients that their sources print.

Run it after changing a figure or the file format: python scripts/make_published.py
"""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import crashwidgets as cw
from crashwidgets.datasets import _arterials, _corridor, _frontage_roads, _highways, _pedestrians
from crashwidgets.datasets._simulate import Column
from crashwidgets.formula._design import Design
from crashwidgets.models.trees._tree import Term, Tree
from crashwidgets.models.trees._tree_fit import TreeFit
from crashwidgets.published._catalog import FOLDER, UNFIT
from crashwidgets.tables._variables import Variable

SINGH = (
    "Singh, G., Sachdeva, S. N. and Pal, M. (2016). M5 model tree based predictive modeling of road accidents on "
    "non-urban sections of highways in India. Accident Analysis and Prevention."
)
PATEL = (
    "Patel, B. (undated). Tree model based-predictive modelling of road accidents on different road stretches of "
    "Haryana."
)
HADIUZZAMAN = (
    "Hadiuzzaman, M., Karim, M. A., Rahman, M. M. and Hasan, T. (2016). Planning level regression models for "
    "prediction of the number of crashes on urban arterials in Bangladesh."
)
XIE = (
    "Xie, Y., Lord, D. and Zhang, Y. (2007). Predicting motor vehicle collisions using Bayesian neural network "
    "models: an empirical analysis. Accident Analysis and Prevention 39, 922–933."
)
HOSSEINPOUR = (
    "Hosseinpour, M., Prasetijo, J. and Ghadiri, S. M. R. (2011). Quantifying the safety performance of rural "
    "roadways using two models. 3rd International Conference on Road Safety and Simulation, Indianapolis."
)
MANUAL = (
    "Highway Safety Manual, base models for rural two-lane roads. Second-hand, from the open libraries "
    "tariqshihadah/cpm and mahdirajabi96/hsmpy3."
)

LOCAL = (
    "It describes the study's roads. Give each input in its stated unit, and calibrate it before using it elsewhere."
)
NO_INTERVALS = "The paper prints no covariances, so there are no intervals."
SERVICE_ROADS = (
    "Crashes rise with service_road. That is an association, which the authors put down to service roads without "
    "access control, and not the effect of building one."
)

# A split is (input, cut, the side at or below the cut, the side above it), and a leaf is the number of its equation.
Shape = int | tuple[str, float, "Shape", "Shape"]

# fmt: off
HARYANA_SHAPE: Shape = (
    "speed_98", 85.5,
    ("speed_sd", 14.425,
        ("trucks", 36.535, 1, 2),
        ("minor_accesses", 8.5,
            ("curves", 2.5, ("bridges", 0.5, 3, 4), ("length", 3.725, 5, 6)),
            ("trucks", 51.369, 7, 8))),
    ("service_road", 0.99,
        ("minor_accesses", 5.5, 9, 10),
        ("service_road", 5.05, ("driveways", 24, 11, 12), 13)),
)
HARYANA_TERMS = [
    "aadt", "length", "shoulder_width", "median_width", "minor_accesses", "service_road", "trucks", "cars",
    "driveways", "bridges", "speed_98", "speed_sd", "Intercept",
]
HARYANA_LEAVES = """
    0.0176  0.05   -0.3854  0.1138  0.1438  0.4213  0.0476  0.045   0.033   0       0.0273  0.2144  -5.2185
    0.0176  0.05   -0.3854  0.1138  0.1438  0.4213  0.0675  0.0523  0.033   0       0.0273  0.2144  -5.5808
    0.0409  0.1562 -0.5171  0.1138  0.1433  0.4213 -0.0438  0.0306  0.033  -0.2487  0.0538  0.0809  -0.4814
    0.0409  0.1562 -0.5693  0.1138  0.1433  0.4213 -0.0438  0.0306  0.033  -0.1973  0.0538  0.0809  -0.9903
    0.1461  0.3257 -0.3773  0.1138  0.1433  0.4213 -0.2192  0.0306  0.033  -0.1116  0.0538  0.0809   2.8131
    0.0993  0.3199 -0.3773  0.1138  0.1433  0.4213 -0.1377  0.0306  0.033  -0.1116  0.0538  0.0809   0.6912
    0.0676 -0.0816 -1.4575  0.1138  0.1695  0.4213  0.0614  0.1077  0.033   0       0.1404  0.0809  -9.0128
    0.0276 -0.1731 -1.1888  0.1138  0.1695  0.4213  0.1118  0.1559  0.033   0       0.2763  0.0809 -19.8178
    0.0602  0.1034 -0.4064  0.0065  0.2771  2.0051 -0.1916 -0.0794  0.2745  0       0.0565  0        5.7275
    0.066   0.1034 -1.4055 -0.2739  0.3176  2.0051 -0.1916 -0.0794  0.2745  0       0.0565  0        9.184
    0.0908  0.1034 -0.9838  0.2354  0.1679  2.7487 -0.2468 -0.0816  0.5266  0       0.0565  0       10.2665
    0.0935  0.1034 -0.9838  0.2354  0.1679  2.7487 -0.2468 -0.0816  0.5505  0       0.0565  0       10.5222
    0.0949  0.1034 -0.9838  0.2354  0.1679  3.0539 -0.2687 -0.0816  0.4959  0       0.0565  0       16.2309
"""

PEDESTRIAN_SHAPE: Shape = (
    "carriageway_width", 17.5,
    ("shoulder_width", 2.25, 1, ("driveways", 13.5, 2, ("minor_accesses", 13.5, 3, 4))),
    ("log(length)", 2.128,
        ("log(1000 * aadt)", 11.445, 5, ("bridges", 1, ("median_width", 3.875, 6, 7), 8)),
        9),
)
PEDESTRIAN_TERMS = [
    "log(1000 * aadt)", "log(length)", "carriageway_width", "shoulder_width", "median_width", "minor_accesses",
    "curves", "median_openings", "service_road", "trucks", "cars", "driveways", "bridges", "speed_98", "Intercept",
]
PEDESTRIAN_LEAVES = """
    0      0.4503 0.174  -0.7408  0      0     -0.1219 -0.0824 0       0       0.019  0.1667 -0.1834 0.0927  -0.8636
    0.474  0.2629 0.0248 -0.2193 -0.093  0      0      -0.0404 0       0.0426  0.0464 0.0613 -0.3523 0.0865 -10.2441
    0.4148 0.244  0.0248 -0.2193 -0.04   0      0      -0.0404 0       0.0373  0.0406 0.0613 -0.3185 0.0865  -8.7569
    0.4148 0.244  0.0248 -0.2193 -0.0451 0      0      -0.0404 0       0.0373  0.0406 0.0613 -0.3185 0.0865  -8.6628
    0.4148 0.244  0.0248 -0.2193 -0.093  0      0      -0.0404 0       0.0373  0.0406 0.0613 -0.3185 0.0865  -8.7156
    0      0.1124 0.0248 -0.2193 -0.1269 0      0      -0.0404 0       0       0      0.1275 -0.0823 0.1094  -2.6111
    0.0908 0.1034 0      -0.9838  0.2354 0.1679 0       0      2.7487 -0.2468 -0.0816 0.5266  0      0.0565  10.2665
    0.0935 0.1034 0      -0.9838  0.2354 0.1679 0       0      2.7487 -0.2468 -0.0816 0.5505  0      0.0565  10.5222
    0.0949 0.1034 0      -0.9838  0.2354 0.1679 0       0      3.0539 -0.2687 -0.0816 0.4959  0      0.0565  16.2309
"""

# The multiplier, the powers of the five inputs, and any term inside exp(). Model 2 is exp() of the whole product.
DHAKA: dict[tuple[str, int], tuple[float, list[float], dict[str, float]]] = {
    ("total", 1):    (0.0007458, [-0.173, -0.234,  2.144,  0.167,  0.435], {}),
    ("total", 2):    (0.00043,   [-0.138, -0.205,  1.481,  0.161,  0.767], {}),
    ("total", 3):    (0.0007458, [-0.173, -0.234,  2.144,  0.167,  0.435], {}),
    ("total", 4):    (6.714e-9,  [-1.170, -0.607,  1.998,  0.613,  2.757], {"access_points": 0.2}),
    ("fatal", 1):    (3.11e-17,  [-0.206,  0.019,  3.488,  0.334,  7.094], {}),
    ("fatal", 2):    (1.75e-39,  [-0.831,  1.020,  9.898, -0.469, 17.704], {}),
    ("fatal", 3):    (3.11e-17,  [-0.206,  0.019,  3.488,  0.334,  7.094], {}),
    ("fatal", 4):    (3.261e-8,  [-0.149,  0.050, -8.210,  0.554,  6.404], {"width": 0.765}),
    ("fatal", 5):    (1.31e-15,  [-0.131,  0.059,  4.323, -0.069,  6.339], {}),
    ("fatal", 6):    (9.89e-8,   [-0.046, -0.040, -7.910,  0.437,  6.209], {"width": 0.740}),
    ("nonfatal", 1): (697.15,    [-0.369, -0.125,  1.559, -0.322, -1.815], {}),
    ("nonfatal", 2): (3.568e-12, [-0.663, -1.085,  2.045,  0.284,  4.989], {}),
    ("nonfatal", 3): (697.15,    [-0.369, -0.125,  1.559, -0.322, -1.815], {}),
    ("nonfatal", 4): (1.169e-5,  [-1.906, -0.699,  1.334,  0.365,  1.762], {"access_points": 0.308}),
}
# fmt: on
DHAKA_RECOMMENDED = {("total", 2), ("fatal", 6), ("nonfatal", 2)}


def singh() -> Iterator[tuple[str, cw.Fit]]:
    variables = describe(_highways.COLUMNS | {"crashes": Column("crashes a year", 0, 96, 12.07, 15.78)})
    roads = "non-urban highways in Haryana, India"
    notes = [f"M5 model tree for {roads} (figures 3 and 4).", SERVICE_ROADS, LOCAL]
    yield "haryana_m5", tree(HARYANA_SHAPE, HARYANA_TERMS, HARYANA_LEAVES, variables, SINGH, notes)

    terms = ["Intercept", "log(aadt)", "log(length)", "minor_accesses", "shoulder_width", "service_road", "speed_sd"]
    models = {
        "fenb": (
            f"Negative binomial regression FENB for {roads} (table 3).",
            [-0.621, 0.264, 0.154, 0.035, -0.123, 0.097, 0.084],
            [0.472, 0.091, 0.072, 0.008, 0.040, 0.011, 0.018],
            "Table 3 swaps this model's BIC and AICC: the BIC is 326.371 and the AICC 323.459.",
        ),
        "renb1": (
            f"Negative binomial regression RENB1, with a residual scale for each year, for {roads} (table 3).",
            [-0.700, 0.238, 0.128, 0.036, -0.133, 0.097, 0.094],
            [0.356, 0.084, 0.066, 0.007, 0.035, 0.011, 0.015],
            "The scales of the years 2007 to 2014 do not enter a prediction, and are left out.",
        ),
        "renb2": (
            f"Negative binomial regression RENB2, with random site effects, for {roads} (tables 3, 5 and 6).",
            [-0.643, 0.240, 0.143, 0.038, -0.141, 0.105, 0.085],
            [0.393, 0.093, 0.078, 0.006, 0.036, 0.011, 0.016],
            "Predictions have no site effect. The effects' variance is 0.133 (standard error 0.049), so the mean "
            "over many sites is exp(0.133 / 2) = 1.069 times the prediction.",
        ),
    }
    for name, (description, estimates, errors, caution) in models.items():
        notes = [description, caution, SERVICE_ROADS, LOCAL, standard_errors(terms, errors)]
        coefficients = dict(zip(terms, estimates, strict=True))
        yield f"haryana_{name}", regression("crashes", coefficients, variables, SINGH, notes, alpha=0.174)


def patel() -> Iterator[tuple[str, cw.Fit]]:
    variables = describe(_pedestrians.COLUMNS | {"crashes": _pedestrians.CRASHES})
    roads = "pedestrian crashes on non-urban highways in Haryana, India"
    printed = {
        "Intercept": (-2.969, 0.943),
        "log(aadt)": (0.255, 0.098),
        "carriageway_width": (0.044, 0.011),
        "shoulder_width": (-0.169, 0.041),
        "service_road": (0.025, 0.010),
        "trucks": (0.012, 0.004),
        "driveways": (0.021, 0.007),
        "median_width": (0.084, 0.026),
        "speed_98": (0.028, 0.006),
    }
    notes = [
        f"Random-effects Poisson regression REP for {roads} (table 2).",
        "The unit of traffic is in doubt. This follows table 1, with aadt in thousands of PCU a day, and gives 2.93 "
        "at the mean site. PCU a day would give 17.05. Neither is near the observed mean of 6.46.",
        "Predictions have no site effect, whose variance the paper does not give.",
        LOCAL,
        standard_errors(list(printed), [error for _, error in printed.values()]),
    ]
    fit = regression("crashes", {term: value for term, (value, _) in printed.items()}, variables, PATEL, notes)
    yield "pedestrian_rep", dataclasses.replace(fit, model=cw.Poisson(fit.model.formula))

    pasted = (
        "LM7 to LM9 repeat the coefficients of LM11 to LM13 in Singh et al. (2016), a model of all crashes, and are "
        "probably a pasting error. Do not rely on a prediction that comes from them."
    )
    notes = [
        f"M5 model tree for {roads} (figures 1 and 2).",
        pasted,
        "The cut at ln ADT = 11.445 can only mean PCU a day, although table 1 says thousands. Give aadt in "
        "thousands: the tree multiplies it by 1000.",
        LOCAL,
    ]
    m5 = tree(PEDESTRIAN_SHAPE, PEDESTRIAN_TERMS, PEDESTRIAN_LEAVES, variables, PATEL, notes)
    cautions = {leaf: f"A site reaches LM{n}. {pasted}" for leaf, n in m5._tree.rule_numbers.items() if n >= 7}
    yield "pedestrian_m5", dataclasses.replace(m5, _cautions=cautions)


def hadiuzzaman() -> Iterator[tuple[str, cw.Fit]]:
    variables = describe(_arterials.COLUMNS | _arterials.RATES)
    for (severity, number), (multiplier, powers, linear) in DHAKA.items():
        target = "crash_rate" if severity == "total" else f"{severity}_rate"
        factors = dict(zip(_arterials.COLUMNS, powers, strict=True))
        if number == 2:
            raised = (f"{name} ** {power}" if power > 0 else f"{name} ** ({power})" for name, power in factors.items())
            coefficients = {f"I({' * '.join(raised)})": multiplier}
        else:
            logs = {f"log({name})": power for name, power in factors.items()}
            coefficients = {"Intercept": math.log(multiplier), **logs, **linear}
        fit = regression(target, coefficients, variables, HADIUZZAMAN, [])
        # The paper takes fatal rates to be normal, and the others negative binomial.
        model = cw.Gaussian(fit.model.formula, link="log") if severity == "fatal" else fit.model
        notes = tuple(dhaka_notes(fit, severity, number))
        yield f"dhaka_{severity}_{number}", dataclasses.replace(fit, model=model, notes=notes)


def dhaka_notes(fit: cw.Fit, severity: str, number: int) -> Iterator[str]:
    choice = ", the authors' choice," if (severity, number) in DHAKA_RECOMMENDED else ""
    kind = severity.replace("nonfatal", "non-fatal")
    yield f"Model {number} of {kind} crashes{choice} for links of urban arterials in Dhaka, Bangladesh (table 2)."
    mean_site = pd.DataFrame([{name: variable.typical for name, variable in fit.inputs.items()}])
    predicted = round(fit.predict(mean_site).iloc[0], 1)
    check = f"it gives {predicted:.4g}, and the observed mean is {fit.target.typical}."
    yield f"{UNFIT} as printed: at the mean site {check}" if severity == "fatal" else f"At the mean site {check}"
    yield "It predicts a rate. Multiply by the miles and the years for a count."
    if number == 2:
        yield "The whole product lies inside exp(), so predictions grow very fast away from the mean site."
    if number == 3:
        yield "As printed, model 3 repeats model 1."
    if number == 4 and severity != "fatal":
        yield (
            "The paper does not define 'link', the variable inside exp(). It is read here as access_points, which "
            "gives values near the other models', while length does not."
        )
    yield "The paper counts access points per kilometre in its section 5, and per link under its final equations."
    yield from [LOCAL, "The paper prints no standard errors or dispersion, so there are no intervals."]


def xie() -> Iterator[tuple[str, cw.Fit]]:
    crashes = Column("crashes in the period", 0, 6, 1.39, 1.28)
    variables = describe(_frontage_roads.COLUMNS | {"crashes": crashes})
    variables["years"] = Variable("years", minimum=1, maximum=5, typical=5, whole=True, unit="years")
    terms = ["Intercept", "lane_width", "shoulder_width", "α"]
    printed = {
        60: ([0.5781, -0.1020, -0.1742, 0.1367], [1.7987, 0.1732, 0.0719, 0.1541]),
        70: ([0.3078, -0.0795, -0.1585, 0.0890], [1.5454, 0.1489, 0.0640, 0.1259]),
        80: ([1.3469, -0.1760, -0.1228, 0.1748], [1.5450, 0.1483, 0.0629, 0.1412]),
    }
    for sites, ((*estimates, alpha), errors) in printed.items():
        notes = [
            f"Negative binomial regression for rural two-way frontage roads in Texas, fitted to {sites} of 88 sites "
            "(equation 4 and table 3).",
            "Crashes are taken to be proportional to millions of vehicle-miles. The study's counts cover 5 years.",
            "With 122 crashes in all the estimates are unstable: lane_width and α cannot be told from zero.",
            LOCAL,
            standard_errors(terms, errors),
        ]
        # The power of 1 on the traffic is part of equation 4, and not an estimate.
        coefficients = {**dict(zip(terms[:3], estimates, strict=True)), "log(365 * aadt / 1000000)": 1.0}
        fit = regression("crashes", coefficients, variables, XIE, notes, alpha=alpha, exposure=("length", "years"))
        yield f"texas_nb_{sites}", fit


def hosseinpour() -> Iterator[tuple[str, cw.Fit]]:
    example = {"shoulder_width": 2, "access_points": 3, "grade": 5.5, "curves": 3}
    variables = describe({name: dataclasses.replace(_corridor.COLUMNS[name], mean=x) for name, x in example.items()})
    variables["crashes"] = Variable("crashes", minimum=0, whole=True, unit="crashes a km in 2 years")
    notes = [
        "Negative binomial regression for 1 km sections of the Qazvin-Loshan road in Iran (equation 12 and table 2).",
        "It predicts two years' crashes on one kilometre. shoulder_width is the sum of both shoulders, and the paper "
        "has no traffic variable.",
        "The paper gives no ranges or means. These ranges are ours, and the typical values are its worked example.",
        LOCAL,
        "Printed t statistics: Intercept 12.632, shoulder_width -2.901, access_points 3.391, grade 1.792, "
        f"curves 1.506, α 3.207. {NO_INTERVALS}",
    ]
    coefficients = {
        "Intercept": 2.604,
        "shoulder_width": -0.198,
        "access_points": 0.122,
        "grade": 0.019,
        "curves": 0.059,
    }
    yield "iran_nb", regression("crashes", coefficients, variables, HOSSEINPOUR, notes, alpha=0.102)


def rural_two_lane() -> Iterator[tuple[str, cw.Fit]]:
    cautions = [
        "The figures are second-hand: the Highway Safety Manual itself was not read. Two open libraries agree on the "
        "coefficients. Check them against the manual before you rely on them.",
        "It is for the manual's base conditions. None of its modification factors, as for lane width or curves, is "
        "applied, so calibration also takes up how your roads differ from those conditions.",
        "Only the greatest traffic is the source's. The typical site is ours.",
    ]

    def build(description: str, terms: dict[str, float], inputs: list[Variable], **options: Any) -> cw.Fit:
        formula = "crashes ~ " + " + ".join(list(terms)[1:])
        fit = cw.from_coefficients(formula, terms, **options)
        variables = [Variable("crashes", unit="crashes a year"), *inputs]
        design = Design.declare(formula, variables, exposure=fit._design.exposure, positive=fit._design.positive)
        return dataclasses.replace(fit, citation=MANUAL, notes=(description, *cautions), _design=design)

    def traffic(name: str, greatest: float) -> Variable:
        return Variable(name, minimum=1.0, maximum=greatest, typical=greatest / 4, whole=True, unit="vehicles a day")

    yield (
        "rural_two_lane_segment",
        build(
            "Base model for segments of rural two-lane roads.",
            {"Intercept": -0.312, "log(365 * aadt / 1000000)": 1.0},
            [traffic("aadt", 17_800.0), Variable("length", typical=1.0, unit="miles")],
            exposure="length",
            alpha=0.236,
            alpha_per="length",
        ),
    )
    intersections = {
        "three_leg_stop": ("three-leg intersections with a stop sign", [-9.86, 0.79, 0.49], 0.54, 19_500.0, 4_300.0),
        "four_leg_stop": ("four-leg intersections with stop signs", [-8.56, 0.60, 0.61], 0.24, 14_700.0, 3_500.0),
        "four_leg_signal": ("four-leg intersections with signals", [-5.13, 0.60, 0.20], 0.11, 25_200.0, 12_500.0),
    }
    for name, (sites, estimates, alpha, major, minor) in intersections.items():
        terms = dict(zip(["Intercept", "log(aadt_major)", "log(aadt_minor)"], estimates, strict=True))
        inputs = [traffic("aadt_major", major), traffic("aadt_minor", minor)]
        description = f"Base model for {sites} on rural two-lane roads."
        yield f"rural_two_lane_{name}", build(description, terms, inputs, alpha=alpha)


def describe(columns: Mapping[str, Column]) -> dict[str, Variable]:
    """Turn a paper's table of variables into what a fit remembers of its columns."""
    return {
        name: Variable(name, minimum=c.low, maximum=c.high, typical=c.mean, whole=not c.decimals, unit=c.unit)
        for name, c in columns.items()
    }


def standard_errors(terms: Sequence[str], errors: Sequence[float]) -> str:
    listed = ", ".join(f"{term} {error}" for term, error in zip(terms, errors, strict=True))
    return f"Printed standard errors: {listed}. {NO_INTERVALS}"


def regression(
    target: str,
    coefficients: Mapping[str, float],
    variables: Mapping[str, Variable],
    citation: str,
    notes: Sequence[str],
    alpha: float | None = None,
    exposure: tuple[str, ...] = (),
) -> cw.Fit:
    terms = " + ".join(term for term in coefficients if term != "Intercept")
    formula = f"{target} ~ {terms}" + ("" if "Intercept" in coefficients else " - 1")
    fit = cw.from_coefficients(formula, coefficients, exposure=exposure or None, alpha=alpha)
    design = Design.declare(formula, variables.values(), exposure=exposure)
    return dataclasses.replace(fit, citation=citation, notes=tuple(notes), _design=design)


def tree(
    shape: Shape, terms: list[str], leaves: str, variables: Mapping[str, Variable], citation: str, notes: Sequence[str]
) -> TreeFit:
    """Build an M5 fit from its splits and a line of coefficients for each leaf, the intercept last."""
    equations = np.roll(np.loadtxt(leaves.strip().splitlines()), 1, axis=1)
    nodes = [shape]
    children = []
    for node in nodes:
        children.append((-1, -1) if isinstance(node, int) else (len(nodes), len(nodes) + 1))
        nodes += [] if isinstance(node, int) else node[2:]
    inputs = list(dict.fromkeys([*terms[:-1], *(node[0] for node in nodes if not isinstance(node, int))]))
    formula = f"crashes ~ {' + '.join(inputs)}"
    unknown = np.full(len(nodes), np.nan)
    left, right = np.array(children).T
    structure = Tree(
        left=left,
        right=right,
        input=np.array([-1 if isinstance(node, int) else inputs.index(node[0]) for node in nodes]),
        cut=np.array([np.nan if isinstance(node, int) else node[1] for node in nodes]),
        terms=tuple(Term(column) for column in range(len(terms) - 1)),
        # The papers print no equations for branches.
        coefficients=np.array([equations[n - 1] if isinstance(n, int) else np.zeros(len(terms)) for n in nodes]),
        link="identity",
        rows=unknown,
        mean=unknown,
    )
    design = Design.declare(formula, variables.values(), for_tree=True)
    assert design.basis.names == inputs
    stats: dict[str, Any] = {"n": 0, "leaves": len(equations)}
    return TreeFit(
        model=cw.M5Tree(formula), stats=stats, notes=tuple(notes), citation=citation, _design=design, _tree=structure
    )


def build() -> dict[str, cw.Fit]:
    return {
        name: fit for study in (singh, patel, hadiuzzaman, xie, hosseinpour, rural_two_lane) for name, fit in study()
    }


if __name__ == "__main__":
    for name, fit in build().items():
        fit.save(FOLDER / f"{name}.json")
