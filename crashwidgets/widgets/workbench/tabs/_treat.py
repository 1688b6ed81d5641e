"""The Treat tab."""

import dataclasses
import tempfile
from pathlib import Path
from typing import Any, Literal, TypedDict

import pandas as pd
import traitlets

from ...._errors import DataError, collect_warnings
from ...._words import nearest, unused_name
from ....export._csv import csv_bytes
from ....export._programme import PROVISO, Outcome, example_warning, site_labels, treatment_table
from ....export.spreadsheet.sheets._treatments import appraisal_workbook
from ....files._read import read_table
from ....inventory._roles import number_columns
from ....inventory.roles._counts import same_crashes
from ....inventory.roles._inputs import sizes
from ....safety.appraisal._eligibility import site_key
from ....safety.appraisal._examples import EXAMPLE_CRASH_COST, example_treatments
from ....safety.appraisal._prioritise import budget_curve
from ....safety.appraisal._treatment_table import is_of_crash_costs, read_crash_costs, read_treatments
from ....study._dataset import Dataset
from ....study._record import Record
from ....study.analyses._programme import Programme, severity_shares
from ....study.analyses._ranking import Ranking
from ....study.steps._derive import Derive
from ....tables._columns import as_names
from ...base._jobs import Job
from ...base._widget import Deferred, Widget, output, reacts, reference
from ...maps._map_view import MapView
from ...safety._programme_view import ProgrammeResult, Shown
from ...safety._treatment_form import CrashCostEntry, TreatmentField, TreatmentForm, TreatmentRow
from ._tab import Bench, Tab

_NO_MODEL = "Benefits start from each site's expected crashes, which need a model. Press Analyse, or fit one, first."


class TreatContent(TypedDict):
    """`rate` and `vary` are shares. `include` and `exclude` name sites."""

    treatments: list[TreatmentRow]
    crash_costs: list[CrashCostEntry]
    has_severities: bool
    sizes: list[str]
    rate: float
    vary: float
    currency: str
    include: list[str]
    exclude: list[str]
    # Whether there are treatments and a crash cost to work with.
    ready: bool
    proviso: str
    cautions: list[str]
    code: str


class TreatPanel(Tab):
    """Treatments and crash costs, and the projects that a budget buys."""

    name = "Treat"
    uses_fit = True
    reads_files = True

    budget = traitlets.Float(None, allow_none=True).tag(sync=True)

    _content: TreatContent | None = output()
    _live: ProgrammeResult | None = output()
    _needs_years: bool = output(False)
    _map_panel: str | None = output()
    # The site last chosen on the map.
    _picked: str = output("")

    _component = "TreatPanel"

    def __init__(self, bench: Bench) -> None:
        self._settings, self._form = Programme(), TreatmentForm()
        self._problems: list[str] = []
        self._origin: tuple[Any, ...] = ()
        self._shown: Shown | None = None
        self._map: MapView | None = None
        self._page = 0
        super().__init__(bench)
        self._start()

    def _children(self) -> list[Widget]:
        return [self._map] if self._map else []

    @reacts("budget")
    def _on_budget(self) -> None:
        if self.budget != self._settings.budget:
            self._keep(budget=self.budget)

    def _keep(self, **changes: Any) -> None:
        """Put the form, and any other changes, in the study."""
        settings, self._problems = self._form.apply(dataclasses.replace(self._settings, **changes))
        self._settings = settings
        self.study._change(lambda record: record.with_settings(settings), quietly=True)
        self._rebuild()

    def _rebuild(self) -> None:
        record, settings = self.record, self.record.settings(Programme)
        if settings != self._settings:
            self._settings, self._form, self._problems = settings, TreatmentForm.of(settings), []
        self.budget = settings.budget
        if record.dataset is None or record.fit is None:
            self._forget()
            self._clear(_NO_MODEL)
            return
        basis = record.basis(Programme)
        self._form.shares = severity_shares(basis)
        ready = settings.applies(basis)
        self._content = {
            "treatments": self._form.shown_rows(),
            "crash_costs": self._form.shown_costs(),
            "has_severities": bool(self._form.shares),
            "sizes": _sizes(record.dataset, [row.get("per") for row in self._form.rows]),
            "rate": settings.rate,
            "vary": settings.vary,
            "currency": settings.currency,
            "include": site_labels(record, settings.include),
            "exclude": site_labels(record, settings.exclude),
            "ready": ready,
            "proviso": PROVISO,
            "cautions": [*filter(None, [example_warning(settings)]), *self._problems],
            "code": settings.code(basis) if ready else "",
        }
        origin = (settings, record.dataset, record.fit, record.settings(Ranking))
        if not ready:
            self._forget()
        elif origin != self._origin or (self._stale and self.wait(0)) or self._live is None:
            self._origin, self._stale = origin, True
            self._worker.start(Job("Choosing projects", lambda: _choose(record), self._accept))

    def _forget(self) -> None:
        self.cancel()
        self._shown, self._live, self._stale, self._needs_years = None, None, False, False

    def _fail(self, error: BaseException) -> None:
        if self._stale:
            self._shown, self._live, self._stale = None, None, False
        super()._fail(error)

    def _accept(self, shown: Shown | None, _: list[str]) -> None:
        """Show the choice at once, and then find how firm it is, which takes longer."""
        with self.hold_sync():
            self._shown, self._needs_years, self._stale = shown, shown is None, False
            self._live = shown.result(self._page) if shown else None
            if shown and "holds" not in shown.outcome.projects:
                self._draw_map(shown.layer())
                self._worker.start(Job("Testing the choice", lambda: _with_trials(shown), self._accept))

    def _draw_map(self, layer: pd.DataFrame | None) -> None:
        if layer is not None:
            if self._map is None:
                self._map = MapView(blank_label="not treated")
                self._map.observe(self._pick, "row")
            self._map.show(layer, color="treatment", label="site")
        self._map_panel = reference(self._map) if self._map and layer is not None else None

    def _pick(self, change: Any) -> None:
        self._picked = "" if change["new"] is None else change["owner"].data["site"].iloc[change["new"]]

    def _do_page(self, page: int) -> None:
        self._page = page
        self._live = self._shown.result(page) if self._shown else None

    def _do_add(self) -> None:
        self._form.take_rows([*self._form.rows, {}])
        self._keep()

    def _do_remove(self, row: int) -> None:
        del self._form.rows[row]
        self._keep()

    def _do_edit(self, row: int, field: TreatmentField, value: str | float | None, severity: str | None) -> None:
        self._form.edit(row, field, value, severity)
        self._keep()

    def _do_examples(self) -> None:
        examples = map(dataclasses.asdict, example_treatments(self.record.roles["length"]))
        self._form.take_rows([*self._form.rows, *examples])
        if is_blank := not any(self._form.costs.values()):
            self._form.take_costs(EXAMPLE_CRASH_COST)
        self._keep(example_cost=is_blank or self._settings.example_cost)

    def _do_crash_cost(self, severity: str | None, cost: float | None) -> None:
        self._form.set_cost(severity, cost)
        self._keep(example_cost=False)

    def _do_by_severity(self, on: bool) -> None:
        if self._settings.example_cost:
            self._form.take_costs(None)
        self._form.by_severity = on
        self._keep(example_cost=False)

    def _do_set(self, setting: Literal["rate", "vary", "currency"], value: str | float) -> None:
        self._keep(**{setting: value})

    def _do_rule(self, site: str, rule: Literal["include", "exclude", "free"]) -> None:
        """Require a site, rule it out, or leave it to the budget again."""
        record, rules = self.record, {"include": self._settings.include, "exclude": self._settings.exclude}
        sites = [*rules["include"], *rules["exclude"]] if rule == "free" else record.result(Ranking).index.tolist()
        named = dict(zip(site_labels(record, sites), sites, strict=True))
        label = next((label for label in (site, site.strip(), f"row {site.strip()}") if label in named), None)
        if label is None:
            raise DataError(f"No site is called {site!r}. {nearest(site, named)}")
        kept = {name: [s for s in listed if site_key(s) != site_key(named[label])] for name, listed in rules.items()}
        if rule != "free":
            kept[rule].append(named[label])
        self._keep(**kept)

    def _do_years(self, years: float) -> None:
        if not 0 < years <= 200:
            raise DataError("Give the number of years that each row's crashes cover, such as 5.")
        dataset = self.study._dataset()
        name = unused_name("years", dataset.columns)
        dataset = dataset.with_steps([*dataset.steps, Derive(name, repr(float(years)))])
        self.study._use(dataset.with_roles({"duration": name}))
        self._rebuild()

    def _do_load(self, content: memoryview, name: str) -> None:
        """Take a file's treatments, or its crash costs, in place of those in the form."""
        with tempfile.TemporaryDirectory() as folder, collect_warnings() as notes:
            path = Path(folder, "table" + "".join(c for c in Path(name).suffix[:8] if c.isalnum() or c == "."))
            path.write_bytes(content)
            table, severities = read_table(path), list(self._form.shares)
            if is_costs := is_of_crash_costs(table):
                self._form.take_costs(read_crash_costs(table, severities))
            else:
                self._form.take_rows(read_treatments(table, severities))
                self._form.by_severity |= any(isinstance(row["cmf"], dict) for row in self._form.rows)
        self._keep(example_cost=self._settings.example_cost and not (is_costs or self._form.by_severity))
        self._problems = [*notes, *self._problems]
        self._rebuild()

    def _do_save_table(self) -> Deferred[str]:
        table = treatment_table(self._form.rows, self._form.severities)
        return Deferred.download("treatments.csv", lambda: csv_bytes(table))

    def _do_download(self) -> Deferred[str]:
        record = self.record
        return Deferred.download("appraisal.xlsx", lambda: appraisal_workbook(record))


def _sizes(dataset: Dataset, in_use: list[str | None]) -> list[str]:
    """Name the columns that a cost could be per unit of: the length first, and no crashes, traffic, years or places."""
    roles, sample = dataset.roles, dataset.sample
    others = {name for role, value in roles.items() if role != "length" for name in as_names(value)}
    others |= same_crashes(sample, roles["target"], [*sizes(roles), *as_names(roles["duration"])])
    rest = [name for name in number_columns(sample) if name not in others]
    return [name for name in dict.fromkeys([roles["length"], *in_use, *rest[:200]]) if name]


def _choose(record: Record) -> Shown | None:
    """Work out the programme, unless the years that the crashes cover are unknown."""
    settings, ranking = record.settings(Programme), record.result(Ranking)
    if not ranking.attrs["years_known"]:
        return None
    options = settings.options(record.basis(Programme), ranking)
    curve = budget_curve(options, settings.include, settings.exclude)
    return Shown(Outcome.of(record, settings.choose(options)), curve)


def _with_trials(shown: Shown) -> Shown:
    record = shown.outcome.record
    return Shown(Outcome.of(record, record.result(Programme)), shown.curve)
