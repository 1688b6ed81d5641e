"""Three public tables of real crashes, downloaded on request and given the same column names."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ._download import Source, obtain

WASHINGTON = Source(
    "jwood-iastate/flexCountReg",
    "5afb4ed62821bcf419971cdfa8c97411ccd918ed",
    "data/washington_roads.rda",
    "f2a08bb40999dc41cb192421b89a12be3bc3a969a38e415c2bdb435b40722f52",
)
MONTANA = Source(
    "mtfreepress/mdt-segment-data-analysis",
    "a3de6de187f6f30dc7c0681d65c1fb61c1e887b1",
    "output/merged_data/merged_traffic_lines.csv",
    "5d5af24b94a807d033bf7baa23ec1da05af5ca39eb5457d7d7f2eff20bd29fe4",
)
PEDESTRIANS = Source(
    "ttitamu/NCHRP-17-102",
    "64518a21fa15fc2552b179c74b0696e9c80ced1a",
    "data/Modeling_Data/crash_intersection_data.csv",
    "2ca06cf81a78c9396cb93dba93752ff43a20fb8cd87691022102c4cdf71e75ac",
)

# Our name: the published name and the unit.
_WASHINGTON_COLUMNS = {
    "site": ("ID", ""),
    "year": ("Year", ""),
    "aadt": ("AADT", "vehicles a day"),
    "length": ("Length", "miles"),
    "speed50": ("speed50", "0 or 1"),
    "shoulder04": ("ShouldWidth04", "0 or 1"),
    "fatal_crashes": ("Fatal_crashes", "crashes a year"),
    "injury_crashes": ("Injury_crashes", "crashes a year"),
    "animal_crashes": ("Animal", "crashes a year"),
    "rollover_crashes": ("Rollover", "crashes a year"),
    "crashes": ("Total_crashes", "crashes a year"),
}
_MONTANA_COLUMNS = {
    "site": ("SEGMENT_KEY", ""),
    "corridor": ("CORRIDOR", ""),
    "route": ("SIGNED_ROUTE", ""),
    "system": ("DEPT_ID", ""),
    "aadt": ("TYC_AADT", "vehicles a day"),
    "length": ("SEC_LNT_MI", "miles"),
    "crashes": ("TOTAL_CRASHES", "crashes in 5 years"),
}
_MONTANA_SYSTEMS = {"I": "Interstate", "N": "National highway", "P": "Primary", "S": "Secondary", "U": "Urban"}
_PEDESTRIAN_COLUMNS = {
    "site": ("int_number", ""),
    "city": ("city", ""),
    "state": ("state", ""),
    "intersection_type": ("int_type", ""),
    "legs": ("n_approaches", "count"),
    "aadt_major": ("avg_aadt_max", "vehicles a day"),
    "aadt_minor": ("avg_aadt_min", "vehicles a day"),
    "pedestrians": ("avg_aadp_mean", "pedestrians a day"),
    "bicycles": ("avg_aadb_mean", "bicycles a day"),
    "speed_limit": ("numpsl_max", "mph"),
    "lanes": ("num_lanes_max", "count"),
    "years": ("duration_yrs", "years"),
    "pedestrian_crashes": ("sum_pedcrash", "crashes in the period"),
    "bicycle_crashes": ("sum_bikecrash", "crashes in the period"),
    "crashes": ("sum_totalcrash", "crashes in the period"),
}


def fetch_washington(folder: str | os.PathLike[str] | None = None, *, download: bool = True) -> pd.DataFrame:
    """Give real crashes on 507 segments of Washington State's primary roads, by year from 2016 to 2018.

    The file is in R's format, which needs the ``stats-files`` extra. `speed50` marks a speed limit of 50 mph or
    more, and `shoulder04` is the publishers' indicator of shoulder width, which divides at 4 ft.

    Parameters
    ----------
    folder : path, optional
        Where the file is kept. The default is ``$CRASHWIDGETS_DATA``, or else the user's cache folder.
    download : bool
        False uses only a file that is already there.

    Returns
    -------
    DataFrame
        1,501 rows. Its `attrs` give the `credit` and the units.

    Raises
    ------
    DataError
        If the file cannot be had. The message gives its address and the folder to put it in.
    """
    table = _tidy(obtain(WASHINGTON, folder, download), _WASHINGTON_COLUMNS)
    table["site"] = table["site"].astype(str)
    # The published lengths are differences of mileposts, such as 0.429999999999993.
    table["length"] = table["length"].round(6)
    credit = (
        "Washington State Department of Transportation, through the Highway Safety Information System; compiled by "
        "J. Wood and G. Basulto-Elias for flexCountReg. MIT licence."
    )
    return _label(table, "Washington roads, 2016-18", credit, WASHINGTON, year="year")


def fetch_montana(folder: str | os.PathLike[str] | None = None, *, download: bool = True) -> pd.DataFrame:
    """Give real crashes on 3,398 segments of Montana's highways, totalled over the five years 2019 to 2023.

    One segment has a length of 0, and is left as published. The arguments are those of `fetch_washington`.
    """
    table = _tidy(obtain(MONTANA, folder, download), _MONTANA_COLUMNS)
    table["system"] = table["system"].str[0].map(_MONTANA_SYSTEMS)
    table.insert(table.columns.get_loc("crashes"), "years", 5)
    table.attrs["units"]["years"] = "years"
    credit = (
        "Montana Department of Transportation; crashes matched to segments by J. Olness, Montana Free Press. "
        "BSD 3-Clause licence."
    )
    return _label(table, "Montana highways, 2019-23", credit, MONTANA)


def fetch_pedestrians(folder: str | os.PathLike[str] | None = None, *, download: bool = True) -> pd.DataFrame:
    """Give real pedestrian and bicycle crashes at 409 intersections in seven US cities.

    Each row totals its own number of `years`, so fit it with ``exposure="years"``. Volumes are averages over those
    years. As published, intersection 9662 has two rows, and in four rows `crashes` is one less than the sum of its
    two kinds. The arguments are those of `fetch_washington`.
    """
    table = _tidy(obtain(PEDESTRIANS, folder, download), _PEDESTRIAN_COLUMNS)
    table["site"] = table["site"].astype(str)
    credit = "NCHRP Project 17-102, National Academy of Sciences. MIT licence."
    return _label(table, "Pedestrians and bicycles at US intersections", credit, PEDESTRIANS)


def _tidy(file: Path, columns: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """Read the chosen columns under our names, with counts as integers."""
    from ..files._read import read_table

    published = read_table(file)
    table = pd.DataFrame({name: published[original] for name, (original, _) in columns.items()})
    table = table.astype({name: "int64" for name in table if name.endswith("crashes") or name == "year"})
    table.attrs = {"units": {name: unit for name, (_, unit) in columns.items() if unit}}
    return table


def _label(table: pd.DataFrame, name: str, credit: str, source: Source, **roles: str) -> pd.DataFrame:
    table.attrs |= {"name": name, "credit": credit, "source": source.address}
    table.attrs |= {"target": "crashes", "site": "site", **roles}
    return table
