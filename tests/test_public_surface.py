"""What users may rely on. A line may be added to the fixture; none may ever change or go."""

import dataclasses
import inspect
from pathlib import Path

import typer

import spinefast as sf
from returned import is_only_returned
from spinefast.algorithms.paths import Paths
from spinefast.algorithms.trees import Trees
from spinefast.bench.command import build_parser
from spinefast.cli.app import build_app
from spinefast.cli.commands.study import StudyOptions
from spinefast.model.comparison import Comparison
from spinefast.model.failures.impact import AffectedDemand, ElementImpact, Impact
from spinefast.model.failures.slas import MissedSla
from spinefast.model.given_routes import BrokenRoute, GivenRoutes
from spinefast.model.plans.plan import Curve, Level, Plan, Shortfall
from spinefast.model.result import Enumeration
from spinefast.model.routing.assessment import MissedLatency
from spinefast.model.served import LinkLoad, Served, ServiceRoute
from spinefast.model.shown import Shown
from spinefast.model.sweep_rows import Best, Row
from spinefast.solvers.mip.model import MipModel
from spinefast.studies.sweep.result import Sweep

PINNED = Path(__file__).parent / "fixtures" / "public_surface.txt"
SWEEP = PINNED.with_name("sweep_format_1.csv")


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r:.14}"
        yield f"{name}: {where} {parameter.name}{default}"


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = vars(Served) if issubclass(kind, Served) else ()
    for member in sorted({*fields, *getattr(kind, "_fields", ()), *vars(kind), *inherited}):
        if not member.startswith("_"):
            yield f"{kind.__name__}.{member}"
            if inspect.isroutine(value := getattr(kind, member, None)) and callable(value):
                yield from parameters(f"{kind.__name__}.{member}", value)
    for place, field in enumerate(getattr(kind, "_fields", ())):
        yield f"{kind.__name__}: item {place} {field}"


def surface():
    for name in sf.__all__:
        yield name
        value = getattr(sf, name)
        if isinstance(value, type) and issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__bases__)
        elif callable(value):
            if not is_only_returned(value):
                yield from parameters(name, value)
            if isinstance(value, type):
                yield from members(value)
    plans, impacts = (Plan, Level, Shortfall, Curve), (Impact, AffectedDemand, ElementImpact, MissedSla)
    impacts += (MissedLatency, ServiceRoute, LinkLoad)
    impacts += (GivenRoutes, BrokenRoute, Comparison)
    for kind in (Shown, Paths, Trees, MipModel, Enumeration, Sweep, Row, Best, *plans, *impacts):
        yield from members(kind)
    yield from (f"Sweep.{name}" for name in vars(sf.load_sweep(SWEEP)) if not name.startswith("_"))
    for name, command in typer.main.get_command(build_app()).commands.items():
        for option in command.params:
            yield from (f"spinefast {name} {flag} = {option.default!r}" for flag in option.opts)
    own = inspect.signature(StudyOptions).parameters  # a study's other flags are those of its command
    for option in typer.main.get_command(build_app()).commands["study"].commands["solve"].params:
        yield from (
            f"spinefast study {flag} = {option.default!r}" for flag in option.opts if option.name in own
        )
    for action in build_parser()._actions:
        yield from (f"spinefast.bench {flag}" for flag in action.option_strings)


def test_the_public_surface_is_the_pinned_one():
    """Names, arguments, their places and defaults, and flags. To pin additions, run this file with Python."""
    now, pinned = set(surface()), set(PINNED.read_text(encoding="utf-8").splitlines())
    assert not pinned - now, "these were released, and must keep working"
    assert not now - pinned, "these are new: make them private, or pin them for good"


if __name__ == "__main__":
    kept = PINNED.read_text(encoding="utf-8").splitlines() if PINNED.exists() else []
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*kept, *surface()})), encoding="utf-8")
