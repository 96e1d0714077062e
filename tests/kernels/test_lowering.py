"""The compiler's own code for indices, ranges and arguments, against the same functions run by Python."""

import itertools
from typing import NamedTuple

import numba
import numpy as np
import pytest

from spinefast.kernels import jit

pytestmark = pytest.mark.skipif(
    not jit.TUNED or numba.config.DISABLE_JIT, reason="only the short pipeline has code of its own"
)

ROW = np.dtype([("count", np.int32), ("sum", np.float64)], align=True)


class Inner(NamedTuple):
    flags: np.ndarray
    rows: np.ndarray
    nothing: None


class Outer(NamedTuple):
    scale: float
    inner: Inner
    pair: tuple[np.ndarray, np.ndarray]
    cube: np.ndarray


def compiled(function):
    """Without the cache, whose key does not cover this file."""
    return jit.pipeline.compiled(function)


def walk_ranges(start, stop, step):
    trace = last = 0
    for number in range(start, stop, step):
        trace, last = (31 * trace + number) % 1_000_003, number
        number += 5
    for number in range(start, stop):
        for inner in range(number):
            trace = (31 * trace + inner) % 1_000_003
    for number in range(stop, start, -2):
        if number == 1:
            break
        trace = (31 * trace + number) % 1_000_003
    return trace, last


def test_ranges_count_as_in_python():
    """Rising, falling and empty ones; and a step of zero is refused."""
    kernel = compiled(walk_ranges)
    for bounds in itertools.product(range(-4, 6), range(-4, 6), (-3, -1, 1, 2, 7)):
        assert kernel(*bounds) == walk_ranges(*bounds)
    with pytest.raises(ValueError, match="must not be zero"):
        kernel(0, 1, 0)


def touch(cube, first, second, third):
    plane, row = cube[first], cube[first, second]
    cube[first, second, third] += 100
    plane[second][-1] += 1000.7
    row[0] = cube[-1, 0, third]
    total = len(plane) + plane.shape[1] + plane.size + plane.strides[0] + row.itemsize
    for item in plane[:, third]:
        total += item
    for item in row[1:]:
        total += 3 * item
    return total


@pytest.mark.parametrize(("kind", "every"), [(np.int16, 1), (np.float64, 2)])
def test_items_and_rows_are_those_of_numpy(kind, every):
    """With indices from either end, in a contiguous array and in a strided one."""
    kernel = compiled(touch)
    for indices in itertools.product((-2, 0, 1), (-3, -1, 2), (-4, 0, 3)):
        ours, theirs = (np.arange(24 * every, dtype=kind).reshape(2, 3, -1)[..., ::every] for _ in range(2))
        assert kernel(ours, *indices) == pytest.approx(touch(theirs, *indices))
        assert (ours == theirs).all()


@jit.internal_kernel
def tally(inner, values):
    for place in range(len(values)):
        if inner.flags[place]:
            inner.rows[1]["count"] += 1
            inner.rows[1]["sum"] += values[place]
    return values


def tally_all(outer, swap):
    one, other = outer.pair
    if swap:
        one, other = other, one
    same = tally(outer.inner, one)
    tally(Inner(outer.inner.flags[1:], outer.inner.rows, None), outer.cube[1, 0])
    return outer.scale * same[1] + other[0]


@pytest.mark.parametrize("compiler", [compiled, numba.njit])
def test_nested_tuples_arrive_whole(compiler):
    """From Python and from a caller, be that a kernel or an ordinary function of Numba."""
    kernel = compiler(tally_all)
    for swap, answer, total in ((False, 2 * 2 + 10, 1 + 3 + 5), (True, 2 * 20 + 1, 10 + 30 + 5)):
        inner = Inner(np.array([True, False, True]), np.zeros(2, ROW), None)
        pair = np.array([1.0, 2, 3]), np.array([10.0, 20, 30])
        assert kernel(Outer(2.0, inner, pair, np.arange(8.0).reshape(2, 2, 2)), swap) == answer
        assert inner.rows.tolist() == [(0, 0.0), (3, total)]


def extremes(one, other, whole):
    return min(one, other), max(one, other, whole), max(whole, 0), min(whole, 0.5)


def test_min_and_max_are_those_of_python():
    """Also where a number is infinite or not a number, and where the types differ."""
    kernel, numbers = compiled(extremes), (-np.inf, -1.5, 2.0, np.nan)
    for arguments in itertools.product(numbers, numbers, (-3, 4)):
        np.testing.assert_array_equal(kernel(*arguments), extremes(*arguments))


def test_an_array_cannot_be_returned_to_python():
    """It would have no Python object."""
    with pytest.raises(numba.TypingError, match="cannot return an array"):
        compiled(lambda values: (1, values))(np.zeros(2))
