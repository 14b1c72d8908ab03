"""A chart's legend fits, whatever the names."""

from decimal import Decimal

import pytest

from rbcspec.display.charts import bars, paths

NAME = "Pandemic with a credit downgrade and no new capital"


@pytest.mark.slow
@pytest.mark.parametrize(("count", "name"), [(2, "base"), (5, NAME), (3, "W" * 200), (51, NAME)])
def test_the_legend_is_inside_the_figure_and_clear_of_the_plot(count, name):
    series = {f"{name} {n}": [Decimal(4), Decimal(3)] for n in range(count)}
    two = dict(list(series.items())[:2])
    for figure in (paths("T", series, [], Decimal(3)), bars("T", ["a", "b"], two, "money")):
        figure.draw_without_rendering()
        (legend,) = figure.legends
        box, plot = legend.get_window_extent(), figure.axes[0].get_window_extent()
        assert 0 <= box.x0 < box.x1 <= figure.bbox.width
        assert 0 <= box.y0 < box.y1 < plot.y0
        assert plot.height > figure.dpi
