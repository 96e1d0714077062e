"""What failures do to a spine's demands."""

from collections.abc import Iterable, Sequence

from spinefast.errors import InputError
from spinefast.model.failures.elements import Element
from spinefast.model.failures.impact import Impact, affected_demands, cut_routing, find_element, rank_elements
from spinefast.model.failures.regions import Circle, circles_of, elements_within
from spinefast.model.given_routes import GivenRoutes, routing_of
from spinefast.model.network import Link, Network
from spinefast.model.plans.plan import Plan
from spinefast.model.result import Result
from spinefast.model.routing.routing import Tell
from spinefast.model.spine import Spine

Failures = str | Link | Iterable[str | Link] | None
Regions = Sequence[float] | str | Iterable[Sequence[float] | str] | None


def impact(
    spine: Spine | Result | Plan | GivenRoutes, *, fail: Failures = (), fail_near: Regions = ()
) -> Impact:
    """Say which services some failures switch and lose, or rank all elements by the downtime they cause.

    Routes stay as they are: a service whose working path is down has its one backup, and nothing else.

    Args:
        spine: A spine, or what `solve`, `harden` or `load_routes` returned. A plan is judged with its levels.
        fail: What is down at once: links, or names of links, nodes and risk groups. "link:", "node:" or
            "group:" in front of a name settles a clash. With none, each element fails alone in turn.
        fail_near: A circle as (latitude, longitude, km), or several. The nodes within it are down too, and
            so are the links whose routes cross it.

    Raises:
        InputError: There is no spine, or a name is unknown or could mean two things, or a circle cannot be
            placed.
    """
    given = judged(spine, "impact")
    network = given.problem.network
    return measure_impact(given, failed_elements(network, fail), circles_of(network, fail_near))


def judged(found: object, function: str) -> Spine | GivenRoutes:
    """Return the spine of a result, that of a plan with its levels, or the spine or the routes themselves."""
    given = found.hardened if isinstance(found, Plan) else found.spine if isinstance(found, Result) else found
    if not isinstance(given, Spine | GivenRoutes):
        raise InputError(
            f"{function} takes a spine, or a result or plan that has one, or routes, not {found!r:.80}"
        )
    return given


def failed_elements(network: Network, fail: Failures) -> tuple[Element, ...]:
    """Return the elements that were named, each once."""
    listed = (
        () if fail is None else fail if isinstance(fail, Iterable) and not isinstance(fail, str) else [fail]
    )
    names = (f"link:{each.id}" if isinstance(each, Link) else str(each) for each in listed)
    return tuple(dict.fromkeys(find_element(network, name) for name in names))


def measure_impact(
    spine: Spine | GivenRoutes,
    named: tuple[Element, ...],
    near: tuple[Circle, ...] = (),
    progress: Tell = None,
) -> Impact:
    """Route the demands, and see what these failures do to them; with none, what each one does."""
    if named or near:
        within = (element for circle in near for element in elements_within(spine.problem.network, circle))
        failed = tuple(dict.fromkeys([*named, *within]))
        demands = affected_demands(cut_routing(spine, failed), failed, progress)
        return Impact(spine=spine, failed=failed, near=near, demands=demands)
    return Impact(spine=spine, elements=rank_elements(routing_of(spine), progress))
