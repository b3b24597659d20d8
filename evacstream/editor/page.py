"""The page: a Panel template that holds a Bokeh chart of the people on each floor."""

import sys
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, DataRange1d, FactorRange
from bokeh.plotting import figure

from evacstream.viewer.page import whole_page

_INK, _BAR, _FONT = "#5b6b80", "#9cc6f0", "sans-serif"


def render() -> bytes:
    source = ColumnDataSource({"floor": [], "people": [], "label": []}, name="people")
    chart = figure(
        sizing_mode="stretch_both",
        x_range=DataRange1d(start=0, range_padding=0.5),
        y_range=FactorRange(name="floors"),
        tools=[],
        toolbar_location=None,
        outline_line_color=None,
        min_border=0,
    )
    chart.hbar("floor", 0.7, right="people", color=_BAR, source=source)
    words: dict[str, Any] = {
        "text_color": _INK,
        "text_font_size": "11px",
        "text_baseline": "middle",
        "text_font": value(_FONT),
    }
    chart.text("people", "floor", "label", x_offset=5, source=source, **words)
    chart.xaxis.visible = chart.grid.visible = False
    chart.yaxis[0].update(
        axis_line_color=None,
        major_tick_line_color=None,
        major_label_text_color=_INK,
        major_label_text_font=_FONT,
    )
    template = pn.Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    template.add_panel("people_chart", pn.pane.Bokeh(chart))
    return whole_page(template)


if __name__ == "__main__":
    sys.stdout.buffer.write(render())
