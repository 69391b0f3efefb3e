"""xoshiro256+ in NumPy, so that a test can know which random numbers a kernel is about to draw."""

import numpy as np


class Draws:
    def __init__(self, generator):
        self.words = generator.copy()

    def bits(self):
        a, b, c, d = self.words
        result, shifted = a + d, b << np.uint64(17)
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= shifted
        d[:] = d << np.uint64(45) | d >> np.uint64(19)
        return result

    def uniform(self):
        return (self.bits() >> np.uint64(12)) / 2.0**52

    def pair(self):
        bits = self.bits()
        return (bits >> np.uint64(34)) / 2.0**30, (bits >> np.uint64(4) & np.uint64(2**30 - 1)) / 2.0**30

    def normal(self):
        across, radius = np.zeros(8), np.ones(8)
        while (again := radius >= 1).any():
            x, y = (2 * draw - 1 for draw in self.pair())
            across, radius = np.where(again, x, across), np.where(again, x * x + y * y, radius)
        return across * np.sqrt(-2 * np.log(radius) / radius)

    def roulette(self, scores, count):
        """Among the best `count`, with chances in proportion to 1 for the last of them, 2 for the next, and so on."""
        wheel = np.cumsum(np.arange(1, count + 1))
        return scores.argsort()[count - 1 - np.searchsorted(wheel, self.uniform() * wheel[-1], side="right")]
