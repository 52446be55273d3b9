"""The book's plot style, and captioned figures."""

from __future__ import annotations

import base64
import html
import io
from typing import TYPE_CHECKING

from ruinkit.book._exhibit import Exhibit

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image

# Colours that colour-blind readers can tell apart, each with its own dash for everyone else.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#444444"]
_DASHES = ["-", "--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1))]
_DPI = 150
_SCREEN_DPI = 96


def use_style() -> None:
    """Give every later plot the book's style.

    Examples
    --------
    >>> import matplotlib
    >>> with matplotlib.rc_context():
    ...     use_style()
    ...     matplotlib.rcParams["axes.grid"]
    True
    """
    import matplotlib
    from cycler import cycler

    matplotlib.rc("figure", figsize=(7, 3.4))
    matplotlib.rc("figure.constrained_layout", use=True)
    matplotlib.rc("font", size=11)
    matplotlib.rc("axes", grid=True, axisbelow=True, titlesize=11, edgecolor="#666666")
    matplotlib.rc("axes", titley=1)  # a search for the title's place slows every figure
    matplotlib.rc("axes", prop_cycle=cycler(color=_COLOURS) + cycler(linestyle=_DASHES))
    matplotlib.rc("axes.spines", top=False, right=False)
    matplotlib.rc("grid", color="#e6e6e6")
    matplotlib.rc("lines", linewidth=1.8, markersize=4)
    matplotlib.rc("legend", frameon=False, fontsize=10)


def figure(fig: Figure, *, label: str, caption: str, alt: str, collapsed: bool = False) -> Exhibit:
    """Show a Matplotlib figure with a caption, numbered in the book, and close it.

    Parameters
    ----------
    fig : Figure
        The finished plot.
    label : str
        What a link points to. One such as ``"ndekele-figure-4-1"`` also puts the thesis's own
        number in the caption.
    caption : str
        What is plotted. It may hold ``$mathematics$``.
    alt : str
        What the plot looks like, for a reader who cannot see it.
    collapsed : bool
        Show only the caption until the reader opens it, as suits a series of like figures.

    Returns
    -------
    Exhibit
        End a cell with it, or pass it to ``display``.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> fig = Figure()
    >>> _ = fig.subplots().plot([0, 1], [1, 0])
    >>> figure(fig, label="falling-line", caption="A line.", alt="It falls from 1 to 0.")
    <figure falling-line>
    """
    from matplotlib import pyplot
    from PIL.Image import Quantize

    if not alt.strip():
        raise ValueError("alt must describe the plot for a reader who cannot see it")
    pyplot.close(fig)
    # A palette makes the notebook a third of the size, and this method keeps white white.
    image = _draw(fig).quantize(96, Quantize.MAXCOVERAGE)
    packed = io.BytesIO()
    image.save(packed, format="png")
    source = f"data:image/png;base64,{base64.b64encode(packed.getvalue()).decode()}"
    width = round(fig.get_figwidth() * _SCREEN_DPI)
    body = f'<img alt="{html.escape(alt)}" width="{width}" src="{source}">'
    return Exhibit("figure", label, caption, body, collapsed)


def _draw(fig: Figure) -> Image:
    """Draw a figure on white, in one pass where `savefig` takes two, and leave it as it was."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL.Image import frombuffer

    canvas, dpi, colour = fig.canvas, fig.get_dpi(), fig.get_facecolor()
    try:
        pixels = FigureCanvasAgg(fig)
        fig.set(dpi=_DPI, facecolor="white")
        data, size = pixels.print_to_buffer()  # type: ignore[no-untyped-call]
    finally:
        fig.set(dpi=dpi, facecolor=colour, canvas=canvas)
    return frombuffer("RGBA", size, data, "raw", "RGBA", 0, 1).convert("RGB")
