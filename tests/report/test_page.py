"""The HTML page, in the system's Chromium."""

import os
import shutil

import pytest

import naive
import spinefast as sf
from samples import ODD_NAMES, odd_network, shortest_tree
from spinefast.report.text import printable


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("the page is not tested: there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's page. Afterwards, nothing may have been logged, thrown or fetched."""
    page, events = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True), []
    address = (tmp_path / "page.html").as_uri()
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", events.append)
    page.on("request", lambda request: request.url == address or events.append(request.url))

    def show(result, **options):
        sf.save(result, tmp_path / "page.html", **options)
        page.goto(address)
        page.wait_for_selector("#demands tbody tr")
        return page

    yield show
    page.close()
    assert events == []


def click_nodes(page, network, *names):
    for name in names:
        page.click(f'[data-node="{network.nodes.index(name)}"] circle')


def assert_shows(page, network, route):
    for kind, path in (("working", route.working), ("backup", route.backup)):
        drawn = page.eval_on_selector_all(f".map .{kind} path", "all => all.map(path => +path.dataset.link)")
        assert [network.links[link] for link in drawn] == list(path.links if path else ())
        named = page.locator(f"#route .{kind} .nodes").all_text_contents()
        assert named == ([printable(" > ".join(path.nodes))] if path else [])


def cells(page):
    return page.eval_on_selector_all(
        "#demands tbody tr", "all => all.map(row => [...row.cells].map(c => c.textContent))"
    )


def test_choosing_two_nodes_shows_their_paths(show):
    """Clicks on the map, in either order and after a zoom, and a click on a row."""
    result = sf.solve(network := sf.load("germany50"), method=sf.Enumerate())
    page = show(result, upgrade=10)
    for ends in (("Aachen", "Berlin"), ("Passau", "Kiel")):
        click_nodes(page, network, *ends)
        assert_shows(page, network, result.spine.route(*ends))
    page.click("#zoom-in")
    click_nodes(page, network, "Kassel", "Fulda")
    assert_shows(page, network, result.spine.route("Kassel", "Fulda"))
    page.click("#demands tbody tr")
    assert_shows(page, network, result.spine.route(*cells(page)[0][:2]))
    assert f"{result.spine.upgraded(10).mean_availability:.10f}" in page.inner_text("#upgrade")


def test_the_table_sorts_filters_and_turns(show):
    """Worst first; a header sorts both ways; the filter keeps a node's demands."""
    result = shortest_tree(sf.load("polska"))
    page = show(result)
    first = cells(page)
    page.click("#next")
    assert [row[3] for row in first + cells(page)] == sorted(
        f"{route.working_availability:.10f}" for route in result.spine.routes()
    )
    for descending in (False, True):
        page.click("#demands th:nth-child(2)")
        targets = [row[1] for row in cells(page)]
        assert targets == sorted(targets, reverse=descending)
    page.fill("#filter", "warsaw")
    assert ["Warsaw" in row for row in cells(page)] == [True] * 11


@pytest.mark.parametrize("seed", range(8))
def test_the_script_agrees_with_the_library(seed, show):
    """Every figure of the table, under each protection, with bridges, traps and listed demands."""
    problem = naive.random_problem(
        seed, ("link", "node", "srlg", "none")[seed % 4], listed=seed >= 4, floor=False
    )
    result = shortest_tree(problem.network, demands=problem.demands, protection=problem.protection)
    rows = {tuple(row[:2]): row[3:] for row in cells(show(result))}
    assert len(rows) == len(result.spine.routes())
    for route in result.spine.routes():
        working, pair, difference = rows[route.source, route.target]
        assert float(working) == pytest.approx(route.working_availability, abs=1e-10)
        assert (pair == "no backup") == (route.backup is None)
        assert route.backup is None or float(pair) == pytest.approx(route.pair_availability, abs=1e-10)
        expected = route.pair_availability - route.best_pair_availability
        assert float(difference) == pytest.approx(expected, rel=0.01, abs=1e-15)


def test_names_stay_text(show):
    """Markup in a name is shown as typed, and two nodes that are no demand still get their paths."""
    result = shortest_tree(network := odd_network(), demands=[ODD_NAMES[:2]])
    page = show(result)
    assert set(page.locator(".node text").all_text_contents()) == set(map(printable, ODD_NAMES))
    assert page.inner_text("h1").startswith(network.name)
    click_nodes(page, network, "</script>", ODD_NAMES[-1])
    assert_shows(page, network, result.spine.route("</script>", ODD_NAMES[-1]))
    assert "no demand" in page.inner_text("#route")


def test_500_nodes(show, tmp_path):
    """All 124,750 demands are in a small file, and only a page of them in the document."""
    result = shortest_tree(network := sf.load("gabriel/500/1"))
    page = show(result)
    assert (tmp_path / "page.html").stat().st_size < 2_000_000
    assert page.inner_text("#range") == "1 to 50 of 124,750"
    click_nodes(page, network, "R499", "R3")
    assert_shows(page, network, result.spine.route("R499", "R3"))
