import numpy as np
import pytest

from extremal._results.plots.grids import sweep_figure


@pytest.mark.parametrize("columns", [2, 7])
def test_a_failed_point_is_marked_on_lines_and_on_contours(columns):
    axes = {"spacecraft.isp_s": [*range(columns)], "spacecraft.thrust_N": [*range(10, 18)]}
    values = np.arange(8.0 * columns).reshape(columns, 8)
    values[1, 3] = np.nan
    figure = sweep_figure(axes, values, "final_mass_kg")
    assert figure._repr_png_()
    panel = figure.axes[0]
    assert list(panel.lines[-1].get_xdata()) == [13]
    assert figure.legends[0].get_texts()[0].get_text() == "No solution at 1 point"
    assert panel.get_xlabel() == "Thrust, N"
    assert "Final mass, kg" in [each.get_ylabel() for each in figure.axes]
