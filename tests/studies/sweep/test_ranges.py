import numpy as np
import pytest

import spinefast as sf
from spinefast.studies.batch.ranges import steps_up_to, values


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        ("0:1:0.1", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("0:10:4", [0, 4, 8]),
        ("5:5:1", [5]),
        (" 1, 2:3:1 ,1e3", [1, 2, 3, 1000]),
        ([1.5, "2:4:2"], [1.5, 2, 4]),
        (7, [7]),
        (range(3), [0, 1, 2]),
        (np.array([0.5, 1.0]), [0.5, 1]),
    ],
)
def test_lists_and_ranges(axis, expected):
    """A range includes its stop, and mixes with lists."""
    assert values("δ", axis) == expected


def test_no_drift():
    """Each value of a long range is the float that typing it gives."""
    assert values("δ", "0:100:0.01") == [float(f"{k // 100}.{k % 100:02}") for k in range(10_001)]


@pytest.mark.parametrize(
    "axis",
    [
        "",
        "1,",
        "x",
        "1:2",
        "1:2:3:4",
        "0:1:0",
        "2:1:1",
        "0:1:-1",
        "nan",
        "0:inf:1",
        "1e999999999",
        "0:1:1e-9",
        [],
    ],
)
def test_bad_axes(axis):
    """Each mistake is an error that names the axis."""
    with pytest.raises(sf.InputError, match=r"^δ"):
        values("δ", axis)


def test_default_steps():
    """The default steps are short numbers, and collapse where there is no gap."""
    assert steps_up_to(635, 50)[:4] == [0, 12.7, 25.4, 38.1]
    assert steps_up_to(0, 50) == [0]
