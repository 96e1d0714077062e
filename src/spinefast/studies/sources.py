"""A problem from whatever stands for one."""

import os

from spinefast.formats.load import load
from spinefast.model.network import Network
from spinefast.model.problem import Problem, as_problem

Source = Problem | Network | str | os.PathLike[str]


def problem_of(source: Source) -> Problem:
    """Return the problem, or the default one on a network, which may be given by its path or its name."""
    return as_problem(load(source) if isinstance(source, str | os.PathLike) else source)
