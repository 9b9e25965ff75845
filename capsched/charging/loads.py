"""The loads of the three lines, minute by minute from now on, and the limits on them."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from attrs import frozen

from capsched.model.visit import LINES
from rulelang.io.errors import InputError, check_number


@frozen
class Limits:
    max_active: int
    max_difference: int

    @classmethod
    def of(cls, max_active: int, imbalance: float) -> "Limits":
        check_number("max_active", max_active, 1, 10_000)
        check_number("imbalance", imbalance, 0, 1, whole=False)
        # Exactly: in floats 0.29 * 100 is a little under 29.
        difference = math.floor(Fraction(imbalance).limit_denominator(10**9) * max_active)
        if difference < 1:
            raise InputError(
                f"floor({imbalance} * {max_active}) is 0, so the lines could never differ and "
                "a lone vehicle could never charge: raise the imbalance or the active vehicles"
            )
        return cls(int(max_active), difference)

    def ceilings(self, loads: np.ndarray) -> np.ndarray:
        """The most that each line may carry, given the loads of the other two."""
        lightest_other = np.minimum(loads[[1, 2, 0]], loads[[2, 0, 1]])
        return np.minimum(lightest_other + self.max_difference, self.max_active)

    def hold(self, loads: np.ndarray) -> bool:
        return bool((loads <= self.ceilings(loads)).all())


class Fleet(NamedTuple):
    """The vehicles that have not finished, in order of arrival. Lines count from 0 here."""

    lines: np.ndarray
    durations: np.ndarray
    due_dates: np.ndarray

    def loads(self, starts: np.ndarray, counted: np.ndarray, length: int = 0) -> np.ndarray:
        """Lines × minutes, for at least `length` minutes. The last minute is always idle."""
        begins = np.maximum(starts[counted], 0)
        ends = (starts + self.durations)[counted]
        length = max(length, int(ends.max(initial=0)) + 1)
        rows = self.lines[counted] * length
        changes = np.bincount(rows + begins, minlength=LINES * length)
        changes -= np.bincount(rows + ends, minlength=LINES * length)
        return changes.cumsum(dtype=np.int32).reshape(LINES, length)


def extended(profile: np.ndarray, length: int) -> np.ndarray:
    """A profile whose last value holds until `length`."""
    extra = length - profile.shape[1]
    return np.hstack([profile, profile[:, -1:].repeat(extra, axis=1)]) if extra > 0 else profile
