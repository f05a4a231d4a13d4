"""Tracks or truth, as a row for each object at each time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gtphd_ros.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Objects:
    """n rows in SI units, in order of object and then of time, and no object twice at a time."""

    source: str  # for messages
    times: Floats  # sorted: those of the rows, and those at which there is known to be nothing
    t: Floats  # (n,)
    label: Ints  # (n,) which object
    ids: Sequence[str]  # by label, as the source spells them
    classes: Sequence[str]  # by the number in the column "class"
    columns: Mapping[str, Floats]  # (n,) x, y and whichever of `OF_AN_OBJECT` the source has
    repeated_rows: int = 0  # that were left out

    @staticmethod
    def of(
        source: str,
        columns: Mapping[str, Floats],
        times: ArrayLike = (),
        ids: Sequence[str] | None = None,
        classes: Sequence[str] = (),
    ) -> Objects:
        """From rows in any order, with t, id, x and y. With `ids`, the column id indexes those."""
        t = columns["t"]
        used, label = np.unique(columns["id"].astype(np.int64), return_inverse=True)
        order = np.lexsort([t, label])
        # Radars that share a stamp give a row each, of which the last knows the most.
        differs = (np.diff(label[order]) != 0) | (np.diff(t[order]) != 0)
        order = order[np.append(differs, True)[: len(order)]]
        return Objects(
            source,
            np.union1d(t, times),
            t[order],
            label[order],
            [ids[number] if ids else str(number) for number in used.tolist()],
            classes,
            {name: values[order] for name, values in columns.items() if name not in ("t", "id")},
            len(t) - len(order),
        )

    def __len__(self) -> int:
        return len(self.t)

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def table(self, *names: str) -> Floats:
        """(n, names), with NaN for what is not known."""
        unknown = np.full(len(self), np.nan)
        return np.column_stack([self.columns.get(name, unknown) for name in names])

    def class_names(self) -> np.typing.NDArray[np.str_]:
        """(n,) with "" for none."""
        if not (self.has("class") and len(self)):
            return np.full(len(self), "")
        return np.array(self.classes)[self.columns["class"].astype(int)]

    @property
    def continues(self) -> Bools:
        """(n - 1,) whether the next row is of the same object."""
        return np.diff(self.label) == 0

    def period(self, quantile: float = 0.5) -> float:
        """The usual time from an object's row to its next, or 0 if none has two."""
        gaps = np.diff(self.t)[self.continues]
        return float(np.quantile(gaps, quantile)) if len(gaps) else 0.0
