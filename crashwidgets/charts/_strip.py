"""A route's crashes by milepost."""

import altair as alt
import pandas as pd

from ..safety._route_profile import Profile
from ._style import BLUE, GREY, ORANGE, SKY, finish

_COLOURS = {"observed": ORANGE, "predicted": GREY, "expected": BLUE}


def strip_chart(profile: Profile) -> alt.LayerChart:
    """Draw observed crashes as bars, and predicted and expected crashes as lines, with the chosen span shaded."""
    pieces = profile.pieces.reset_index(drop=True)
    figures = [name for name in _COLOURS if name in pieces]
    colours = alt.Scale(domain=figures, range=[_COLOURS[name] for name in figures])
    span = [min(pieces["start"].min(), profile.chosen[0]), max(pieces["end"].max(), profile.chosen[1])]
    x = alt.X("start:Q", title=profile.along, scale=alt.Scale(domain=span, nice=False), axis=alt.Axis(grid=False))
    tips = [alt.Tooltip(f"{name}:Q", format=".4~r") for name in ("start", "end", *figures)]
    # A few short segments in a town would flatten all the rest.
    is_spiky = pieces["observed"].max() > 10 * pieces["observed"].median() > 0
    y_title = profile.unit.replace(" per unit", "\nper unit").replace(", all", ",\nall").split("\n")
    y_scale = alt.Scale(type="sqrt" if is_spiky else "linear")
    band = pd.DataFrame([profile.chosen], columns=["start", "end"])
    layers = [alt.Chart(band).mark_rect(color=SKY, opacity=0.3, stroke=SKY, strokeWidth=2).encode(x=x, x2="end:Q")]
    legend = alt.Legend(title=None, symbolType="square", symbolOpacity=1)
    for name in figures:
        marks = alt.Chart(pieces).encode(
            x=x,
            x2="end:Q",
            y=alt.Y(f"{name}:Q", title=y_title, scale=y_scale),
            color=alt.ColorDatum(name, scale=colours, legend=legend),
            tooltip=tips,
        )
        if name == "observed":
            layers.append(marks.mark_rect(opacity=0.6).encode(y2=alt.datum(0)))
        else:
            layers.append(marks.mark_rule(strokeWidth=2.5, strokeDash=[3, 2] if name == "predicted" else [1, 0]))
    title = f"Along {'part of ' if profile.more else ''}{profile.route[:80] or 'the road'}"
    note = "The chosen place is shaded" + (". The crashes are on a square-root scale" if is_spiky else "")
    return finish(alt.layer(*layers), title, note, height=160)
