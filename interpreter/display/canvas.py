"""A Matplotlib figure that a notebook shows without pyplot. Import it through `charts`."""

from io import BytesIO

from matplotlib.figure import Figure


class Chart(Figure):
    def _repr_png_(self) -> bytes:
        content = BytesIO()
        self.savefig(content, format="png", dpi=100)
        return content.getvalue()
