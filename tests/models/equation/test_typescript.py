"""The browser's evaluator, run in Node, gives what the fit gives."""

import json
import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statements import CASES, assert_answers, case, random_sites

import crashwidgets as cw
from crashwidgets.models.equation._statement import statement
from helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning", "ignore::crashwidgets.DataWarning")


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """Give a function that sends one request to the evaluator, and gives its reply."""
    esbuild = ROOT / "js/node_modules/.bin/esbuild"
    if not (esbuild.exists() and shutil.which("node")):
        pytest.skip("needs Node, and npm ci in js/")
    script = tmp_path_factory.mktemp("equation") / "answer.cjs"
    source = Path(__file__).with_name("answer.ts")
    subprocess.run([esbuild, source, "--bundle", "--platform=node", f"--outfile={script}"], check=True)
    with subprocess.Popen(["node", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as node:

        def send(**request):
            print(json.dumps(request, allow_nan=False), file=node.stdin, flush=True)
            return json.loads(node.stdout.readline())

        yield send


def check(ask, fit, sites, name="", key="", stated=None):
    """Compare the answers at each site, and along the first site's curve through every site's value of `name`."""
    records = [
        {column: {"number": "Infinity"} if value == math.inf else value for column, value in site.items()}
        for site in sites.to_dict("records") or [{}] * len(sites)
    ]
    values = [site[name] for site in records] if name else []
    reply = ask(key=key, statement=stated, sites=records, name=name, values=values)
    answers = pd.DataFrame(reply["answers"]).rename(columns={"lower": "mean_lower", "upper": "mean_upper"})
    along = [sites.iloc[[0] * len(sites)].assign(**{name: sites[name].to_numpy()})] if name else []
    assert_answers(answers, fit, pd.concat([sites, *along], ignore_index=True))


@pytest.mark.parametrize("name", CASES)
def test_the_evaluator_gives_what_the_fit_gives(ask, name):
    fit = case(name)
    check(ask, fit, random_sites(fit, 0), key=name, stated=statement(fit))

    @settings(max_examples=4, derandomize=True, deadline=None, database=None)
    @given(seed=st.integers(0, 2**32), moving=st.sampled_from([*fit.inputs] or [""]))
    def holds(seed, moving):
        check(ask, fit, random_sites(fit, seed).iloc[::-1], moving, key=name)

    holds()


def test_levels_match_as_they_do_in_python(ask):
    levels = ["Straße", "ΟΔΟΣ", "ı", "i", "two\nlines", "２", "True", "constructor", "1e-05"]
    table = pd.DataFrame({"__proto__": np.repeat(levels, 2), "crashes": np.arange(2 * len(levels)) + 1})
    fit = cw.Poisson("crashes ~ `__proto__`").fit(table)
    typed = [*levels, "STRASSE", "οδος", "I", "two  lines", 2, True, 1e-5, "toString", "NA"]
    for value in typed:
        site = pd.DataFrame({"__proto__": [value]}, dtype=object)
        assert fit.predict(site).isna().item() == (value in ("toString", "NA"))
        check(ask, fit, site, stated=statement(fit))


def test_a_later_version_is_refused(ask):
    reply = ask(key="", statement={**statement(case("mean")), "version": 2}, sites=[{}], name="", values=[])
    assert "version 2" in reply["error"]
