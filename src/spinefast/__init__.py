"""Choose a network's spine: its most available spanning tree that leaves every demand a backup.

The names in `__all__` are the public API; every submodule is private. Each name is imported on first
use, so that importing the package loads neither Numba nor matplotlib.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from spinefast._version import __version__

if TYPE_CHECKING:
    from spinefast.algorithms.betweenness import edge_betweenness as edge_betweenness
    from spinefast.algorithms.paths import Paths as Paths
    from spinefast.algorithms.paths import disjoint_pair as disjoint_pair
    from spinefast.algorithms.paths import k_shortest_paths as k_shortest_paths
    from spinefast.algorithms.trees import Trees as Trees
    from spinefast.algorithms.trees import spanning_trees as spanning_trees
    from spinefast.errors import InputError as InputError
    from spinefast.errors import LimitError as LimitError
    from spinefast.errors import SpinefastError as SpinefastError
    from spinefast.errors import SpinefastWarning as SpinefastWarning
    from spinefast.formats.catalog import catalog as catalog
    from spinefast.formats.demands import load_demands as load_demands
    from spinefast.formats.load import load as load
    from spinefast.formats.networkx_graphs import from_networkx as from_networkx
    from spinefast.formats.networkx_graphs import to_networkx as to_networkx
    from spinefast.formats.results.given import load_routes as load_routes
    from spinefast.formats.results.plan_json import load_plan as load_plan
    from spinefast.formats.results.result_json import load_result as load_result
    from spinefast.model.comparison import Comparison as Comparison
    from spinefast.model.failures.impact import AffectedDemand as AffectedDemand
    from spinefast.model.failures.impact import ElementImpact as ElementImpact
    from spinefast.model.failures.impact import Impact as Impact
    from spinefast.model.failures.slas import MissedSla as MissedSla
    from spinefast.model.given_routes import BrokenRoute as BrokenRoute
    from spinefast.model.given_routes import GivenRoutes as GivenRoutes
    from spinefast.model.network import Demand as Demand
    from spinefast.model.network import Link as Link
    from spinefast.model.network import Network as Network
    from spinefast.model.path import Path as Path
    from spinefast.model.plans.plan import Curve as Curve
    from spinefast.model.plans.plan import Level as Level
    from spinefast.model.plans.plan import Plan as Plan
    from spinefast.model.plans.plan import Shortfall as Shortfall
    from spinefast.model.problem import Problem as Problem
    from spinefast.model.result import Result as Result
    from spinefast.model.risk.risk import Risk as Risk
    from spinefast.model.routes import Route as Route
    from spinefast.model.routing.assessment import MissedLatency as MissedLatency
    from spinefast.model.served import LinkLoad as LinkLoad
    from spinefast.model.served import ServiceRoute as ServiceRoute
    from spinefast.model.spine import Spine as Spine
    from spinefast.model.study import Study as Study
    from spinefast.output import plot as plot
    from spinefast.output import save as save
    from spinefast.runtime.clock import Progress as Progress
    from spinefast.solvers.exact.method import Exact as Exact
    from spinefast.solvers.heuristics.enumerate import Enumerate as Enumerate
    from spinefast.solvers.heuristics.search import Search as Search
    from spinefast.solvers.method import Method as Method
    from spinefast.solvers.mip import Mip as Mip
    from spinefast.solvers.mip import mip_model as mip_model
    from spinefast.solvers.mip.model import MipModel as MipModel
    from spinefast.studies.compare import compare as compare
    from spinefast.studies.front import Front as Front
    from spinefast.studies.front import front as front
    from spinefast.studies.harden import harden as harden
    from spinefast.studies.impact import impact as impact
    from spinefast.studies.risk import risk as risk
    from spinefast.studies.solve import solve as solve
    from spinefast.studies.study.run import load_study as load_study
    from spinefast.studies.study.run import study as study
    from spinefast.studies.sweep.result import Sweep as Sweep
    from spinefast.studies.sweep.run import load_sweep as load_sweep
    from spinefast.studies.sweep.run import sweep as sweep

_HOMES = {
    "AffectedDemand": "model.failures.impact",
    "BrokenRoute": "model.given_routes",
    "Comparison": "model.comparison",
    "Curve": "model.plans.plan",
    "Demand": "model.network",
    "ElementImpact": "model.failures.impact",
    "Enumerate": "solvers.heuristics.enumerate",
    "Exact": "solvers.exact.method",
    "Front": "studies.front",
    "GivenRoutes": "model.given_routes",
    "Impact": "model.failures.impact",
    "InputError": "errors",
    "Level": "model.plans.plan",
    "LimitError": "errors",
    "Link": "model.network",
    "LinkLoad": "model.served",
    "Method": "solvers.method",
    "Mip": "solvers.mip",
    "MipModel": "solvers.mip.model",
    "MissedLatency": "model.routing.assessment",
    "MissedSla": "model.failures.slas",
    "Network": "model.network",
    "Path": "model.path",
    "Paths": "algorithms.paths",
    "Plan": "model.plans.plan",
    "Problem": "model.problem",
    "Progress": "runtime.clock",
    "Result": "model.result",
    "Risk": "model.risk.risk",
    "Route": "model.routes",
    "Search": "solvers.heuristics.search",
    "ServiceRoute": "model.served",
    "Shortfall": "model.plans.plan",
    "Spine": "model.spine",
    "SpinefastError": "errors",
    "SpinefastWarning": "errors",
    "Study": "model.study",
    "Sweep": "studies.sweep.result",
    "Trees": "algorithms.trees",
    "catalog": "formats.catalog",
    "compare": "studies.compare",
    "disjoint_pair": "algorithms.paths",
    "edge_betweenness": "algorithms.betweenness",
    "from_networkx": "formats.networkx_graphs",
    "front": "studies.front",
    "harden": "studies.harden",
    "impact": "studies.impact",
    "k_shortest_paths": "algorithms.paths",
    "load": "formats.load",
    "load_demands": "formats.demands",
    "load_plan": "formats.results.plan_json",
    "load_result": "formats.results.result_json",
    "load_routes": "formats.results.given",
    "load_study": "studies.study.run",
    "load_sweep": "studies.sweep.run",
    "mip_model": "solvers.mip",
    "solve": "studies.solve",
    "plot": "output",
    "risk": "studies.risk",
    "save": "output",
    "spanning_trees": "algorithms.trees",
    "study": "studies.study.run",
    "sweep": "studies.sweep.run",
    "to_networkx": "formats.networkx_graphs",
}

if not TYPE_CHECKING:
    __all__ = ["__version__", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'spinefast' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"spinefast.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return list(__all__)
