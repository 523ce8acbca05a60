"""How many molecules fewer or more reads would have shown, judged from the family sizes."""

import math
from collections.abc import Mapping


class Saturation:
    """Exact for fewer reads. For more, it rests on Chao's lower bound on the molecules not seen."""

    def __init__(self, family_sizes: Mapping[int, int]) -> None:
        self._family_sizes = family_sizes
        self.molecules = sum(family_sizes.values())
        self.reads = sum(size * times for size, times in family_sizes.items())
        self._once = family_sizes.get(1, 0)
        self._unseen = self._once * (self._once - 1) / (2 * (family_sizes.get(2, 0) + 1))

    @property
    def library_size(self) -> int | None:
        """None without duplicates, as the library could then be of any size."""
        return round(self.molecules + self._unseen) if self.reads > self.molecules else None

    def molecules_at(self, depth: float) -> float:
        """The molecules expected from `depth` times as many reads."""
        if depth <= 1:
            sizes = self._family_sizes.items()
            return sum(times * (1 - (1 - depth) ** size) for size, times in sizes)
        if self.library_size is None:
            return self.molecules * depth
        if not self._unseen:
            return self.molecules
        # New molecules turn up at first as often as single reads did, then ever more rarely.
        return self.molecules - self._unseen * math.expm1(-(depth - 1) * self._once / self._unseen)

    @property
    def gain_from_doubling(self) -> float:
        return self.molecules_at(2) / self.molecules - 1 if self.molecules else 0.0
