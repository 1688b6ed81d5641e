"""A fit's prediction stated once, as JSON, for the typeset equation, the spreadsheet and the browser to read.

To give a new kind of fit a statement, put a ``_statement.py`` beside it. It is found without an entry in any list::

    @states(MyFit)
    def state_my_fit(fit: MyFit, build: Builder) -> Prediction:
        terms = build.terms(fit._design.basis)  # `Rows.x`; the dispersion's basis gives `Rows.z`
        mean = linked_mean(build, dot(fit._beta, terms), "log", build.exposure)  # exposure × exp(xβ)
        return Prediction(mean, build.log_limits(mean, quadratic(fit._covariance, terms)))

State what `mean_of` gives: calibration, and the refusal of unusable rows, are added for you. `_nodes.py` has a function
for each operation, and `_builder.py` the terms of a design. A statement belongs to one exact class, so a subclass needs
its own. Test it with ``assert_states(fit, table)`` from tests/statements.py. The calculator sheet follows by itself.
A new operation must be taught to `_evaluate.py`, js/src/equation/ and export/spreadsheet/_formulas.py.
"""
