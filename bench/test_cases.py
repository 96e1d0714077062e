"""The cases of `python -m spinefast.bench` under pytest-benchmark.

Run `pytest bench`; `pytest bench -m ""` adds the slow cases, and `--benchmark-disable` only checks answers.
"""

import functools

import pytest

from spinefast.bench.cases import CASES

PARAMETERS = [
    pytest.param(
        case,
        instance,
        id=case.name if instance is None else f"{case.name}-{instance}",
        marks=[pytest.mark.slow] * case.full_only,
    )
    for case in CASES
    for instance in case.preparations()
]


@functools.cache
def answer(side):
    """Call a side once, which also warms it up."""
    return side.call()


@functools.cache
def checked(case, instance):
    """An instance's contest, once both sides have given the right answer."""
    contest = case.preparations()[instance]()
    contest.check(answer(contest.ours), answer(contest.peer))
    return contest


@pytest.mark.parametrize("who", ["ours", "peer"])
@pytest.mark.parametrize(("case", "instance"), PARAMETERS)
def test_case(case, instance, who, benchmark):
    """Each instance is a group of two rows, whose name says so if the peer does only a sample."""
    if case.missing:
        pytest.skip(f"{case.missing} is not installed")
    if case.missing_file:
        pytest.skip(f"{case.missing_file} is missing")
    contest = checked(case, instance)
    side, sample = getattr(contest, who), contest.peer.scale
    title = case.title if instance is None else f"{case.title} ({instance})"
    benchmark.group = f"{title}, against {case.peer}" + f" (multiply its time by {sample:g})" * (sample != 1)
    benchmark.extra_info.update(scale=side.scale, target=case.target, at_most=case.at_most)
    if benchmark.disabled:
        benchmark(answer, side)
    elif side.warm_up:
        benchmark(side.call)
    else:
        benchmark.pedantic(side.call, rounds=side.rounds)
