"""What tells runs apart: short labels for people, and digests that notice any change in a run's input."""

import dataclasses
import functools
import hashlib
import json
import math
import numbers
import os
import re
from collections.abc import Mapping
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from spinefast.formats.tabular.frames import is_frame
from spinefast.model.document import problem_details
from spinefast.model.network import Network
from spinefast.model.problem import Problem
from spinefast.model.spine import Spine
from spinefast.model.study import Cell, described, shown
from spinefast.studies.study.question import Question

LIMITS = ("time_limit", "workers")  # they may change between the parts of one study
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_LONGEST_LABEL = 80


def label_of(value: object) -> Cell:
    """Return a value as a row holds it: itself if it is plain, and otherwise in a few words."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, numbers.Real) and not isinstance(value, int):
        return float(value) if math.isfinite(value) else str(float(value))
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    words = _words(value)
    return words if len(words) <= _LONGEST_LABEL else f"{type(value).__name__} {_digest(_whole(value))[:6]}"


def settings_of(run: str, options: Mapping[str, object]) -> str:
    """Return what every run of a study shares, as in "solve repair_hours=12"."""
    kept = sorted(name for name in options if name not in LIMITS)
    return " ".join([run, *(f"{name}={shown(label_of(options[name]))}" for name in kept)])


def digest_of(question: Question) -> str:
    """Return a digest of all that a run's answer depends on, but for its limits. Saved studies rely on it."""
    keywords = {name: value for name, value in question.keywords.items() if name not in LIMITS}
    return _digest(_whole([question.run, question.problem, keywords, question.upgrade]))


def is_file(value: object) -> bool:
    """Say whether a keyword's value is the path of a file, and not a word such as "mean"."""
    named = isinstance(value, os.PathLike) or (isinstance(value, str) and bool(os.path.splitext(value)[1]))
    return named and os.path.isfile(value)  # type: ignore[arg-type]


def _words(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ";".join(shown(label_of(item)) for item in value) or "none"
    if isinstance(value, Mapping):
        return ",".join(f"{shown(label_of(key))}:{shown(label_of(item))}" for key, item in value.items())
    if isinstance(value, Spine | np.ndarray) or is_frame(value):
        return f"{type(value).__name__} {_digest(_whole(value))[:6]}"
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        given = _given_fields(value)
        return f"{type(value).__name__}({', '.join(described(given, map(label_of, given.values())))})"
    return getattr(value, "__name__", None) or _ADDRESS.sub("", repr(value))


def _given_fields(value: Any) -> dict[str, Any]:
    """Fields at their defaults are left out, so that a later release may add some."""
    found = ((item, getattr(value, item.name)) for item in dataclasses.fields(value) if item.compare)
    return {item.name: each for item, each in found if not (_is_plain(each) and each == item.default)}


def _is_plain(value: object) -> bool:
    return value is None or isinstance(value, str | int | float) or (isinstance(value, tuple) and not value)


def _whole(value: Any) -> object:
    """Return all of a value as JSON can hold it, the same in every process."""
    if is_file(value):
        return hashlib.sha256(Path(value).read_bytes()).hexdigest()
    if isinstance(value, numbers.Real):
        return f"{float(value):.12g}" if isinstance(value, float | np.floating) else str(value)
    if isinstance(value, Problem):
        return [_of_network(value.network), problem_details(value)["problem"]]
    if isinstance(value, Spine):
        return [link.id for link in value.links]
    if isinstance(getattr(value, "spine", None), Spine):  # a result or a plan, whose times differ
        return _whole(value.spine)
    if is_frame(value):
        return value.to_csv()
    if isinstance(value, Mapping):
        return sorted(([repr(key), _whole(item)] for key, item in value.items()), key=repr)
    if isinstance(value, list | tuple | np.ndarray):
        return [_whole(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [type(value).__name__, _whole(_given_fields(value))]
    return _of_code(value)


def _of_code(value: Any) -> object:
    """The caller's own function counts with its code and its constants, and one of ours by its name."""
    if isinstance(value, functools.partial):
        return _whole([value.func, value.args, value.keywords])
    if isinstance(value, CodeType):
        return [value.co_code.hex(), value.co_names, _whole(value.co_consts)]
    if hasattr(value, "__code__"):
        ours = str(value.__module__).startswith("spinefast.")
        return value.__name__ if ours else _whole([value.__code__, value.__defaults__])
    return _ADDRESS.sub("", repr(value))


@functools.lru_cache(1)
def _of_network(network: Network) -> str:
    fields = _given_fields(network)
    fields["links"] = [_given_fields(link) for link in network.links]
    fields.pop("demands", None)  # those that count are the problem's
    return _digest(fields)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=repr).encode()).hexdigest()[:16]
