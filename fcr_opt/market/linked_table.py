"""A DataFrame that remembers the dataset it shows, so that `read` can put back what a table cannot hold."""

from typing import Self

import pandas as pd


class LinkedTable(pd.DataFrame):
    """Tables that pandas derives from this one, by filtering, sorting, merging or concatenating, keep its link."""

    _metadata = ["_datasets"]  # noqa: RUF012 - how pandas wants a subclass's attributes declared
    _datasets: tuple[object, ...] = ()

    @classmethod
    def of(cls, table: pd.DataFrame, dataset: object) -> "LinkedTable":
        linked = cls(table)
        linked._datasets = (dataset,)
        return linked

    @property
    def _constructor(self) -> type["LinkedTable"]:
        return LinkedTable

    def __finalize__(self, other: object, method: str | None = None, **options: object) -> Self:
        super().__finalize__(other, method, **options)  # type: ignore[misc]
        if method in ("concat", "merge"):  # pandas 2 and 3 name the joined tables differently
            known = vars(other)
            parts = known.get("input_objs") or known.get("objs") or (known.get("left"), known.get("right"))
            links = [each for part in parts if isinstance(part, LinkedTable) for each in part._datasets]
            self._datasets = tuple({id(each): each for each in links}.values())
        return self
