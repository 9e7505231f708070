"""What all plots share. Nothing here touches pyplot or its global state."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from extremal._results.charts import parts

BURN, INITIAL, FAINT = parts.BURN, parts.INITIAL, parts.FAINT


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self)


def png_bytes(figure: Figure) -> bytes:
    png = io.BytesIO()
    quick = {"compress_level": 2}
    figure.savefig(png, format="png", dpi=100, metadata={"Software": "extremal"}, pil_kwargs=quick)
    return png.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return Picture(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """Keeps a user's text from being read as mathematics."""
    return text.replace("$", r"\$")


def dress(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set_xlabel(literal(x_label))
    axes.set_ylabel(literal(y_label))
    axes.grid(color="#eceff3", linewidth=0.8)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
