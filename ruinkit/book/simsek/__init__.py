"""The simulation inferred from Şimşek's (2016) tables, replayed draw for draw.

`Stream` gives the random numbers and `replay` follows the recipe, which is not the model that the
thesis states. Both need numba, which is imported on first use.
"""

from ruinkit.book.simsek._recipe import replay
from ruinkit.book.simsek._stream import Stream

__all__ = ["Stream", "replay"]
