"""A figure that needs no pyplot, so that no display or global state is involved."""

import io
import warnings

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


class Plot(Figure):
    """A notebook shows a plain `Figure` only once pyplot has set up a backend. This one shows itself."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self)


def png_bytes(figure: Figure) -> bytes:
    image, canvas = io.BytesIO(), figure.canvas
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables show such names in full
            FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})  # savefig would draw twice
    finally:
        figure.set_canvas(canvas)
    return image.getvalue()
