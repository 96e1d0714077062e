"""Write src/spinefast/runtime/kernels.json: each kernel's argument types, and what each kind of work needs.

Run `python tools/record_kernels.py` after adding a kernel or changing its arguments. If it names a kernel
that nothing here calls, add a small case that does to `rare_work`.
"""

import contextlib
import dataclasses
import functools
import importlib
import io
import itertools
import json
import pkgutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core.dispatcher import Dispatcher

import spinefast as sf
from spinefast import kernels
from spinefast.cli import main as command_line
from spinefast.model.spine import with_backup_rule
from spinefast.runtime.signatures import MANIFEST, describe, name_of


class Reached(BaseException):
    """The kernel that a long command was run for has been called."""


awaited: list[str | None] = [None]


def run(line: str, *files: str, until: str | None = None) -> None:
    """Run a command on one thread, so that it always takes the same steps, perhaps only `until` a kernel."""
    awaited[0] = until
    if until is not None:
        all_kernels()[until]._clear()  # an earlier command may have called it
    workers = [] if line.split()[0] in ("info", "paths") else ["--workers", "1"]
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.suppress(SystemExit, Reached),
    ):
        command_line([*line.split(), *files, *workers])
    awaited[0] = None


def solve(name: str = "germany50", **options: Any) -> sf.Result:
    return sf.solve(sf.load(name), workers=1, **options)


def harden() -> None:
    """Make the README's plan, with its page."""
    workbook = str(Path(__file__).parents[1] / "data" / "examples" / "iberia.xlsx")
    with tempfile.TemporaryDirectory() as folder:
        files = workbook, f"--upgrades={workbook}", f"--output={Path(folder, 'plan.html')}"
        run("harden --demands network --protection srlg", *files)


def common_work() -> dict[str, Callable[[], object]]:
    """The work that `expecting` is told of: a command, or a method of `solve` and its objective."""
    methods = {"exact": sf.Exact(), "search": sf.Search(), "enumerate": sf.Enumerate()}
    return {
        **{
            f"{name} {objective}": functools.partial(solve, method=method, objective=objective)
            for name, method in methods.items()
            for objective in ("mean", "worst")
        },
        "exact pair": functools.partial(solve, "epan16", objective="pair"),
        "search pair": functools.partial(solve, "polska", objective="pair", method=sf.Search()),
        "solve": functools.partial(run, "solve germany50"),
        "harden": harden,
        "front": functools.partial(run, "front sndlib/nobel-germany"),
        "sweep": functools.partial(run, "sweep sndlib/nobel-germany --delta 0,100"),
    }


def rare_work() -> None:
    """Call the kernels, and the versions of them, that the common work does not."""
    run("info polska")
    run("solve backbone/europe --gap 0.01")
    run("solve polska --node-availability 99.999% --json")
    run("solve gabriel/225/0 --json --sla 0.9", until="routing.suurballe_tarjan.write_pairs")
    with_backup_rule(solve("polska").spine, "path").route("Gdansk", "Krakow")
    run("solve gabriel/350/0 --gap 1 --json")
    run("harden polska --sla 0.9999999")
    run("paths polska Gdansk Krakow")
    run("solve polska --demands network --protection node --min-availability 0.9997 --routes --upgrade 2")
    run("solve polska --method enumerate --max-paths 3")
    run("solve polska --method enumerate --metric A --trees 1 --best-effort --protection node")
    run("solve backbone/south_america_nosc")
    run("harden polska --min-availability 0.9999")
    run("harden polska --budget 2000 --with-backup", until="hardening.level_search.search_levels")
    run("harden sndlib/nobel-germany --sla 0.99999999", until="hardening.cost_shares.pay_shares")
    run("harden sndlib/nobel-germany --sla 0.99999999", until="hardening.one_need.search_pairs")
    run("solve sndlib/janos-us --demands network")
    run("solve sndlib/janos-us --protection node", until="lagrangian.node_filter.filter_by_node_cuts")
    list(sf.k_shortest_paths(sf.load("polska"), "Gdansk", "Krakow", 3))
    germany = sf.load("germany50")
    noisy = {pair: 2 + number % 3 for number, pair in enumerate(itertools.combinations(germany.nodes, 2))}
    sf.solve(sf.Problem(germany, demands=noisy, keep=germany.links[:1]), workers=1)
    sf.disjoint_pair(sf.load("polska"), "Gdansk", "Krakow")
    sf.edge_betweenness(sf.load("polska"))
    sf.edge_betweenness(sf.load("gabriel/100/0"))
    ring = sf.Network.from_links([("A", "B", 1), ("B", "C", 1), ("C", "A", 1)])
    ring = dataclasses.replace(ring, links=[dataclasses.replace(link, capacity=2.0) for link in ring.links])
    sf.Spine(sf.Problem(ring, fit="dedicated"), ring.links[:2]).admissible  # noqa: B018
    sf.impact(solve("polska").spine)
    sf.risk(sf.solve(sf.Problem(sf.load("polska"), sla=0.99999), workers=1), time_limit=1, workers=1)
    run("solve polska --max-latency 6 --fit latency")
    run(
        "solve sndlib/janos-us --protection node --off-spine 1%",
        until="lagrangian.propagate.drop_beyond_share",
    )
    for name, demands, capacity in (
        ("polska", "all", 30),
        ("gabriel/150/0", "all", 5000),
        ("germany50", "network", 900),
    ):
        network = sf.load(name)
        links = [dataclasses.replace(link, capacity=capacity) for link in network.links]
        problem = sf.Problem(dataclasses.replace(network, links=links), demands=demands, fit="working")
        sf.solve(problem, gap=0.01, time_limit=3)


def all_kernels() -> dict[str, Any]:
    """Every kernel that Python can call, by name."""
    found = {}
    for module in pkgutil.walk_packages(kernels.__path__, "spinefast.kernels."):
        for item in vars(importlib.import_module(module.name)).values():
            if isinstance(item, Dispatcher) and not item.targetoptions.get("no_cpython_wrapper"):
                found[name_of(item.py_func)] = item
    return dict(sorted(found.items()))


@contextlib.contextmanager
def recording() -> Iterator[set[tuple[str, str]]]:
    """Collect the kernels that Python calls, with their arguments' types as JSON."""
    calls: set[tuple[str, str]] = set()
    dispatchers = all_kernels()

    def note(name: str, kernel: Any, *arguments: Any) -> Any:
        signature = tuple(map(kernel.typeof_pyval, arguments))
        calls.add((name, json.dumps(list(map(describe, signature)))))
        code = kernel.compile(signature)
        if name == awaited[0]:
            raise Reached
        return code

    for name, kernel in dispatchers.items():
        kernel._clear()  # so that its next call asks for its code
        kernel._compile_for_args = functools.partial(note, name, kernel)
    yield calls


def record() -> dict[str, Any]:
    """Return the manifest."""
    calls = {}
    for work, perform in {**common_work(), "": rare_work}.items():
        with recording() as calls[work]:
            perform()
    calls["solve"] -= calls["exact mean"]  # the command adds the routes to whichever method it runs
    keys: dict[tuple[str, str], str] = {}
    for name, arguments in sorted(set().union(*calls.values())):
        earlier = sum(other == name for other, _ in keys)
        keys[name, arguments] = f"{name} {earlier + 1}" if earlier else name
    return {
        "work": {work: sorted(map(keys.get, called)) for work, called in calls.items() if work},
        "kernels": {key: json.loads(arguments) for (_, arguments), key in keys.items()},
    }


def main(arguments: list[str]) -> int:
    warnings.simplefilter("ignore", sf.SpinefastWarning)
    manifest = record()
    sections = [
        f' "{title}": {{\n'
        + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in rows.items())
        + "\n }"
        for title, rows in manifest.items()
    ]
    text = "{\n" + ",\n".join(sections) + "\n}\n"
    faults = [f"nothing here calls {name}" for name in all_kernels() if name not in manifest["kernels"]]
    if arguments != ["--check"]:
        MANIFEST.write_text(text, encoding="utf-8")
    elif text != MANIFEST.read_text(encoding="utf-8"):
        faults.append("kernels.json is out of date; run python tools/record_kernels.py")
    for fault in faults:
        print(fault)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
