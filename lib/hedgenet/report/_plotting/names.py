"""Place the names of a drawing's nodes so that they cover neither each other nor a node."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.text import Annotation, Text

_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
_DISTANCES = [1, 2.2, 3.6]
"""As multiples of the least distance between a name and its node."""

MOST_PLACED = 300


class NamePlacer(Artist):
    """Moves each name to the nearest free side of its node, above it if possible. Earlier names choose first.

    It is an artist since a name's place depends on the scale, which is known only when the figure is drawn.
    """

    def __init__(self, names: list[Annotation], nodes: Any, clearance: float) -> None:
        super().__init__()
        self._names, self._nodes, self._clearance = names, nodes, clearance
        self.set_zorder(0)
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        """Move the names, which are drawn later."""
        if len(self._names) > MOST_PLACED or self.axes is None:
            return
        point = renderer.points_to_pixels(1)
        centres, radius = self.axes.transData.transform(self._nodes), (self._clearance - 1) * point
        taken = np.hstack([centres - radius, centres + radius])
        for name in self._names:
            name.set(ha="center", va="center")
            size = np.array(Text.get_window_extent(name, renderer).size) + 2 * point
            offsets = np.array(
                [
                    side * (size / 2 + far * self._clearance * point / np.hypot(*side))
                    for far in _DISTANCES
                    for side in _SIDES
                ]
            )
            middles = self.axes.transData.transform(name.xy) + offsets
            boxes = np.hstack([middles - size / 2, middles + size / 2])
            common = np.minimum(boxes[:, None, 2:], taken[:, 2:]) - np.maximum(boxes[:, None, :2], taken[:, :2])
            best = int(np.argmin(common.clip(min=0).prod(axis=2).sum(axis=1)))
            name.xyann = tuple(offsets[best] / point)
            if name.arrow_patch:  # a thin line to its node, for a name that had to move further
                name.arrow_patch.set_visible(best >= len(_SIDES))
            taken = np.vstack([taken, boxes[best]])
