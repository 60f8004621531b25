"""How far supply can serve demand across borders: maximum flows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fcr_opt.market.auction import Ints
from fcr_opt.market.borders import Direction, both_ways, reached


class Served(NamedTuple):
    missing: int  # MW of demand that no routing serves
    cut_off: list[int]  # the blocks that go without, or could send more to one that does. All borders to them are full


class Network:
    """`limits` has both directions of each open border."""

    def __init__(self, limits: Mapping[Direction, int], blocks: int) -> None:
        self.limits = both_ways(limits)
        self.capacity = np.zeros((blocks, blocks), np.int64)
        for direction, max_mw in self.limits.items():
            self.capacity[direction] = min(max_mw, np.iinfo(np.int32).max // 2)

    def serve(self, surplus: Ints) -> Served:
        """`surplus` is each block's supply less its demand."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_flow

        source, sink = len(surplus), len(surplus) + 1
        capacity = np.zeros((sink + 1, sink + 1), np.int32)
        capacity[:source, :source], capacity[source, :source] = self.capacity, surplus.clip(0, None)
        capacity[:source, sink] = (-surplus).clip(0, None)
        best = maximum_flow(csr_array(capacity), source, sink)
        room = capacity - best.flow.toarray()
        backwards = {(t, s): 1 for s, t in np.argwhere(room > 0).tolist()}
        return Served(int(capacity[:, sink].sum() - best.flow_value), reached([sink], backwards)[1:])
