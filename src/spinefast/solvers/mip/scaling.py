"""Bringing a program into the range in which CBC's absolute tolerances do no harm."""

import math

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.solvers.mip.formulation import Formulation
from spinefast.solvers.mip.program import Program

_LARGEST = 1e6  # a row with a larger coefficient is rescaled
_LENGTH = 2.0**10  # the size of a path's length, and of the coefficients of a row that is rescaled
_SLACK = 1e-5  # by how much of its size a row may be missed


def scaled(model: Formulation, cutoff_km: float) -> Program:
    """Return the program for objectives under a cutoff.

    Columns that lead over the cutoff are closed and lose their lengths, so a huge link that no good spine
    uses cannot drown the small ones. Rows and columns are scaled by powers of two, which round nothing.
    """
    model = model.copy()
    model.close_columns(cutoff_km)
    program = model.program
    lower, upper, cost, right, coefficient = (
        np.frombuffer(values)
        for values in (program.lower, program.upper, program.cost, program.right, program.coefficient)
    )
    entry, rows = program.entries()
    closed = (lower == 0) & (upper == 0)
    cost[closed] = coefficient[closed[entry]] = 0.0

    longest_km = min(cutoff_km, upper[model.longest]) if model.longest >= 0 else cutoff_km
    unit = np.ones(len(cost))
    unit[model.lengths] = _power_of_two(longest_km / _LENGTH) if longest_km > 0 else 1.0
    lower /= unit
    upper /= unit
    cost *= unit
    coefficient *= unit[entry]

    largest, measured = np.zeros(len(right)), np.zeros(len(right), np.bool_)
    np.maximum.at(largest, rows, np.abs(coefficient))
    measured[rows[np.isin(entry, model.lengths)]] = True
    gain = np.ones(len(right))
    off_scale = (largest > 0) & ((largest < 1) | (largest > _LARGEST))
    gain[off_scale] = np.exp2(np.floor(np.log2(_LENGTH / largest[off_scale])))
    gain[measured] = 1 / unit[model.lengths[0]] if model.lengths else 1.0
    coefficient *= gain[rows]
    right *= gain
    np.frombuffer(program.integer, np.uint8)[model.followers] = 0
    program.column_names = [f"c{column}" for column in range(len(cost))]
    program.row_names = [""] * len(right)
    return program


def satisfies(program: Program, values: Floats) -> bool:
    """Say whether a solution keeps the bounds and the rows, with its whole numbers rounded."""
    values = np.where(np.array(program.integer), values.round(), values)
    entry, rows = program.entries()
    terms = np.array(program.coefficient) * values[entry]
    right, sense = np.array(program.right), np.array(program.sense)
    excess = np.bincount(rows, terms, len(right)) - right
    slack = _SLACK * (1 + np.bincount(rows, np.abs(terms), len(right)))
    broken = ((excess > slack) & (sense != ">")) | ((excess < -slack) & (sense != "<"))
    outside = np.abs(values - values.clip(program.lower, program.upper)) > _SLACK * (1 + np.abs(values))
    return not (broken.any() or outside.any())


def _power_of_two(value: float) -> float:
    return 2.0 ** math.floor(math.log2(value))
