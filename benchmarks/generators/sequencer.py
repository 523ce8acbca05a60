"""The parts of a record that come from the instrument: name, bases and qualities."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.generators.bam import LETTERS, Field, decimal, digits
from benchmarks.generators.genome import READ_LENGTH

_PERIOD = 1 << 22
"""The bases repeat after this many, far beyond what a compressor can see."""
_QUALITY_ROWS = 1 << 15
_QUALITY_BINS = np.array([37, 25, 11, 2], np.uint8)
_LANES, _TILES, _COLUMNS, _ROWS = 4, 624, 32_000, 36_000
_CLUSTERS = _LANES * _TILES * _COLUMNS * _ROWS


def spell(codes: np.ndarray, length: int) -> np.ndarray:
    """Numbers as rows of bases, two bits to a base."""
    return LETTERS[codes[:, None] >> np.arange(0, 2 * length, 2) & 3]


class Sequencer:
    """Like a NovaSeq: binned qualities that fall along the read, and a few miscalled bases."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        nibbles = np.uint8(1) << rng.integers(0, 4, _PERIOD + READ_LENGTH, np.uint8)
        packed = nibbles[:-1] << 4 | nibbles[1:]
        self._bases = sliding_window_view(packed, READ_LENGTH - 1)[:, ::2]
        noise = rng.gamma(3, 0.015, (_QUALITY_ROWS, 1)) * np.linspace(0.6, 1.4, READ_LENGTH)
        draws = rng.random(noise.shape) / noise
        rows = _QUALITY_BINS[(draws < 1) * 1 + (draws < 0.4) + (draws < 0.01)]
        self._qualities = np.concatenate([rows, rows[:, ::-1]])

    def names(self, serial: np.ndarray) -> list[Field]:
        """Distinct for distinct serial numbers, and scattered over the flow cell."""
        place = serial
        for prime in (1_000_003, 2_750_159, 1_299_709):
            place = place * prime % _CLUSTERS
        lane, tile, x, y = np.unravel_index(place, (_LANES, _TILES, _COLUMNS, _ROWS))
        fields = [Field(b"A00627:18:HGV7TDSXX:"), Field(digits(lane + 1, 1))]
        for number in (tile + 1101, x + 1000, y + 1000):
            fields += [Field(b":"), decimal(number)]
        return fields

    def bases(self, offset: np.ndarray, miscalls: np.ndarray) -> Field:
        bases = self._bases[offset % _PERIOD]
        rows = np.arange(len(offset)).repeat(miscalls)
        columns = self._rng.integers(0, READ_LENGTH // 2, len(rows))
        pair = bases[rows, columns]
        bases[rows, columns] = pair & 0xF0 | (pair & 0x0F) * 2 % 15
        return Field(bases)

    def qualities(self, is_reverse: np.ndarray) -> Field:
        rows = self._rng.integers(0, _QUALITY_ROWS, len(is_reverse)) + is_reverse * _QUALITY_ROWS
        return Field(self._qualities.take(rows, axis=0))
