"""Choose the width of the next cell. Errors are in units of the tolerance."""

from math import ceil, log2

from fracnb.adaptive.cell import Cell, cell_for
from fracnb.adaptive.history import DEEPEST, PER_OCTAVE

AIM = 0.2
EXPONENT = 12  # the error of a smooth cell goes roughly as this power of its width
WIDEST = 1 / 4  # keeps the nodes within 1/40 of the interval, so that a pulse is noticed


class Controller:
    """Holds the level of the next cell. All its sums are in octaves, log2 of a width."""

    def __init__(self, widest: float, first: Cell) -> None:
        self.widest, self.power = log2(min(widest, WIDEST)), first.power
        self.level = 0
        self._set(self.widest + log2(cell_for().widest_gap / first.widest_gap))
        self._ideal: float | None = None  # what the last accepted cell could have been
        self._rejected: tuple[float, float] | None = None  # the last try's width and excess

    def _set(self, octaves: float) -> None:
        self.level = ceil(-PER_OCTAVE * min(octaves, self.widest) - 1e-9)

    def accept(self, h: float, error: float, reached: float, laboured: bool) -> None:
        """Follow the trend of the ideal width, which grows as a singularity recedes."""
        now = log2(h)
        ideal = now + min(log2(AIM / max(error, 1e-30)) / EXPONENT, 0 if laboured else 1.5)
        if self._ideal is None:  # the first cell's error says nothing about the second
            ideal, octaves = now - 0.5, now
        else:
            octaves = ideal + min(max(ideal - self._ideal, -1), 1.5) * 0.8
            octaves = min(octaves, now + (0 if self._rejected else 2), log2(3 * reached))
        self._ideal, self._rejected = ideal, None
        self._set(octaves + 0.5 / PER_OCTAVE)

    def reject(self, h: float, error: float | None) -> None:
        """Shrink the cell. The error is None if Newton failed."""
        now, excess = log2(h), log2(min(error or 1e4, 1e300) / AIM)
        if self._ideal is not None:
            # A second refusal in a row suggests a jump, which only bisection finds.
            cut = min(max(excess / EXPONENT, 1 if self._rejected else 0.3), 2)
            self._set(now - cut)
        else:
            # The first cell is a polynomial in h^power. Its error's slope is measured as we go.
            slope = EXPONENT * self.power
            if self._rejected and error:
                slope = max((self._rejected[1] - excess) / (self._rejected[0] - now), 1e-3)
            most = min(3 / self.power + 3, 40)
            self._set(max(now - min(max(excess / slope, 1), most), -DEEPEST / PER_OCTAVE))
        self._rejected = (now, excess)
