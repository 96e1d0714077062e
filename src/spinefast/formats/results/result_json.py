"""A saved result: format 1, with the whole network inside it."""

import contextlib
import math
import os
from collections.abc import Iterator
from typing import Any

from spinefast._version import __version__
from spinefast.errors import InputError, number, one_of
from spinefast.formats.results.former_names import with_present_names
from spinefast.formats.results.network_json import network_document, saved_demands, saved_network
from spinefast.formats.results.oversize import oversize_output
from spinefast.formats.syntax.decoding import read_text
from spinefast.formats.syntax.json_text import parse_json
from spinefast.model.blame import saved_blame
from spinefast.model.document import FORMAT_VERSION, Document
from spinefast.model.factors import improves_record
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network, require_network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.result import (
    ALL_OBJECTIVES,
    CHECKED,
    Enumeration,
    Result,
    checked_result,
    result_document,
)
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.chosen_backups import saved_backups
from spinefast.model.spine import Spine, levels_of, spine_layout, with_backup_rule, with_backups
from spinefast.model.spine_layout import BACKUP_RULES
from spinefast.model.start import saved_start

JSON_START = '{\n  "format_version": '  # as `json_text` lays it out
_STATUSES = ("optimal", "feasible", "infeasible", "unknown", CHECKED)


def saved_document(result: Result, metrics: RouteMetrics | None, routes: bool) -> Document:
    """Return format 1 with all that `load_result` needs."""
    document = result_document(result, metrics, routes)
    for record, link in zip(document.get("new_links", ()), result.new_links, strict=True):
        record.update(link=link.id, loss=link.loss)
    document["problem"]["network"] = network_document(result.problem.network)
    return document


def saved_checked_plan(metrics: RouteMetrics, routes: bool) -> Document:
    """Return a hardened spine as a saved result, with what `check` needs to harden it again."""
    factors, before = levels_of(metrics.spine)
    document = saved_document(checked_result(metrics.spine), metrics, routes)
    for record in document["spine"]:
        record["factor"] = factors.get(record["link"], 1.0)
        record |= improves_record(record["factor"])
    if off_spine := factors.keys() - {record["link"] for record in document["spine"]}:
        document["levels"] = [
            {"link": link, "factor": factors[link], **improves_record(factors[link])}
            for link in sorted(off_spine)
        ]
    return {**document, "fingerprint_before": before.problem.network.fingerprint}


def load_result(path: str | os.PathLike[str], network: Network | None = None) -> Result:
    """Open a saved result, with its problem and network. Its figures are computed again from its spine.

    Args:
        path: A .json file from `save`, or the output of `--json`.
        network: The network that it was made for. The output of `--json` holds none, so it needs this.

    Raises:
        InputError: The file cannot be read, is damaged or edited, or was made for another network; or there
            is no network.
    """
    document = parse_json(oversize_output(path, JSON_START) or read_text(path), os.fspath(path))
    check_format(path, document)
    if document.get("kind") == "plan":
        raise InputError(f"{path} is a plan; open it with load_plan")
    if document.get("as_routed"):
        raise InputError(f"{path} holds routes as they were given; open it with load_routes")
    if network is not None:
        require_network(network)
    with naming_damage(path):
        document = with_present_names(document, network)
        return _result(document, saved_problem(document, network))


def saved_problem(document: Document, network: Network | None = None) -> Problem:
    """Return a document's problem: on the network inside it, or on one given that is the same."""
    saved = saved_network(document) if "network" in document["problem"] else None
    fingerprint = document["fingerprint"] if saved is None else saved.fingerprint
    network = network or saved
    if network is None:
        raise InputError("it holds no network; pass the one that it was made for")
    if network.fingerprint != fingerprint:
        raise InputError(
            f"it was made for a network that differs from {network.name}; "
            "to judge its spine on that one, use `spinefast check`"
        )
    return Problem(network, **saved_rules(document))


def saved_spine(document: Document, problem: Problem, links: list[str]) -> Spine:
    """Return a spine whose backups are chosen as they were when the document was written."""
    rule = one_of("the backup rule", document.get("backup_rule", "path"), list(BACKUP_RULES))
    return with_backups(with_backup_rule(Spine(problem, links), rule), saved_backups(document))


def check_format(path: str | os.PathLike[str], document: Any) -> None:
    """Refuse anything but a result in a format that this release knows."""
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f'{path} is not a spinefast result: it has no "format_version"')
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {version}, and spinefast {__version__} reads up to format "
            f"{FORMAT_VERSION}; upgrade spinefast"
        )
    if "points" in document:
        raise InputError(
            f'{path} is a front; save the one of its "points" that you want as a file of its own'
        )


def saved_rules(document: Document) -> dict[str, Any]:
    """Return the rules that a result was made under, as keywords of `Problem`."""
    rules = document["problem"]
    demands = rules["demands"]
    if demands not in ("all", "gravity"):
        demands = saved_demands(rules)
    return {
        "demands": demands,
        "protection": rules["protection"],
        "min_availability": rules["min_availability"],
        **{
            name: rules[name]
            for name in ("sla", "keep", "avoid", "max_latency", "fit", "off_spine")
            if name in rules
        },
    }


@contextlib.contextmanager
def naming_damage(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn what goes wrong in reading a document of the wrong shape into an error that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks the key {error}; save it again") from None
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: a value has the wrong type ({error}); save it again") from None


def _result(document: Document, problem: Problem) -> Result:
    status = one_of("the status", document["status"], _STATUSES)
    network, counts = problem.network, document.get("enumeration")
    links = [record["link"] for record in document["spine"]]
    bound, floor = (
        None if document[key] is None else number(key, document[key]) for key in ("bound", "best_floor")
    )
    result = Result(
        problem=problem,
        status=status,
        objective=one_of("the objective", document["objective"], ALL_OBJECTIVES),
        method=str(document["method"]),
        spine=saved_spine(document, problem, links)
        if links or status in ("optimal", "feasible", CHECKED)
        else None,
        bound=bound,
        seconds=number("seconds", document["seconds"]),
        ties_proven=None if document["ties_proven"] is None else bool(document["ties_proven"]),
        enumeration=None if counts is None else Enumeration(int(counts["trees"]), int(counts["discarded"])),
        best_floor=floor,
        **saved_blame(document, network),
        obstructions=tuple(
            tuple(network.nodes[layout_of(network).node(name)] for name in found["nodes"])
            for found in document.get("obstructions", ())
        ),
        new_links=_new_links(document, network),
        interrupted=bool(document["interrupted"]),
        warnings=tuple(map(str, document["warnings"])),
        options=dict(document["options"]),
        counts={str(name): int(count) for name, count in document.get("counts", {}).items()},
        start=saved_start(document["start"]) if "start" in document else None,
    )
    same_loss = math.isclose(result.loss or 0.0, document["loss"] or 0.0, rel_tol=1e-9)
    if not same_loss or result.unprotected != document["unprotected"] or _has_other_backups(result, document):
        raise InputError(
            "its figures are not those of its spine, so its status cannot be trusted; "
            "to judge an edited spine, use `spinefast check`"
        )
    return result


def _has_other_backups(result: Result, document: Document) -> bool:
    """Say whether the chosen backups in a file are not sound, or do not give what the status claims."""
    if (
        result.spine is None
        or "backups" not in document
        or not problem_layout(result.problem).chooses_backups
    ):
        return False
    claimed = result.status != CHECKED and not result.options.get("best_effort")
    return bool(spine_layout(result.spine).backups_chosen_anew) or (claimed and not result.spine.admissible)


def _new_links(document: Document, network: Network) -> tuple[Link, ...]:
    links = []
    for place, row in enumerate(document.get("new_links", ()), 1):
        source, target = (network.nodes[layout_of(network).node(row[end])] for end in ("source", "target"))
        km = number("the length of a new link", row["length_km"])
        loss = number("the loss of a new link", row.get("loss", km * network.loss_per_km))
        links.append(Link(str(row.get("link", f"new{place}")), source, target, km, loss))
    return tuple(links)
