"""A figure that depends on sliders, worked out in advance for every position of them.

So the mathematics stays in Python, and the browser only looks lines up and adds them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

_DECIMALS = 4


@dataclass(frozen=True)
class Slider:
    """One argument of a scene. ``text`` is the format in which its value is shown.

    A ``linear`` slider adds its value times a fixed shape to each line, and leaves the remark
    alone. Its positions then need no frames of their own.
    """

    name: str
    label: str
    values: Sequence[Any]
    start: Any
    text: str
    linear: bool = False

    @property
    def position(self) -> int:
        return list(self.values).index(self.start)


class Look(NamedTuple):
    """How one line is drawn."""

    colour: str
    kind: Literal["solid", "dashed", "dotted", "dashdot", "points"] = "solid"
    width: float = 1.5


class View(NamedTuple):
    """The lines by their labels, and a sentence on them. A line's index must never change."""

    lines: Mapping[str, pd.Series]
    remark: str


@dataclass(frozen=True)
class Scene:
    """``draw`` takes the sliders' values by name. The axes stay put, so that movement shows."""

    draw: Callable[..., View]
    sliders: Sequence[Slider]
    looks: Mapping[str, Look]
    x: str
    y: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]

    def at_start(self) -> View:
        """What the reader sees first, and what the still picture shows."""
        return self.draw(**{slider.name: slider.start for slider in self.sliders})

    def tabulate(self) -> dict[str, Any]:
        """A frame for each combination of the sliders that are not linear, the last fastest.

        A frame gives each line as numbers of ``shapes``: one to start from, and then one for each
        linear slider to multiply.
        """
        stepped = {s.name: s.values for s in self.sliders if not s.linear}
        zeros = {s.name: 0.0 for s in self.sliders if s.linear}
        shapes: dict[tuple[float | None, ...], int] = {}

        def number(line: pd.Series) -> int:
            rounded = line.to_numpy(float).round(_DECIMALS).tolist()
            shape = tuple(value if np.isfinite(value) else None for value in rounded)
            return shapes.setdefault(shape, len(shapes))

        frames = []
        for values in product(*stepped.values()):
            given = dict(zip(stepped, values, strict=True)) | zeros
            base = self.draw(**given)
            units = [self.draw(**given | {name: 1.0}).lines for name in zeros]
            lines = {
                label: [number(line), *(number(unit[label] - line) for unit in units)]
                for label, line in base.lines.items()
            }
            frames.append({"lines": lines, "remark": base.remark})
        sliders = [
            {
                "label": slider.label,
                "texts": [slider.text.format(value) for value in slider.values],
                "start": slider.position,
                "weights": list(map(float, slider.values)) if slider.linear else None,
            }
            for slider in self.sliders
        ]
        return {"sliders": sliders, "frames": frames, "shapes": list(shapes)}
