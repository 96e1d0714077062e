"""The HTML page, in the system's Chromium."""

import datetime
import re
import shutil
import subprocess
from dataclasses import dataclass, replace

import pytest

import naive
import naive_services
import spinefast as sf
from browsing import (
    DESKTOP,
    MISFITS,
    PHONE,
    all_rows,
    assert_shows,
    click_nodes,
    drawn,
    ends,
    in_minutes,
    rows,
    view_width,
)
from reports import CODE, blocked_result, coded_network, coded_plan
from samples import ODD_NAMES, odd_network, shortest_tree
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.paths import pairs_of, row_paths
from spinefast.report.contents import base
from spinefast.report.request import Request


def test_choosing_two_nodes_shows_their_paths(show):
    """Clicks on the map, in either order and after a zoom, and a click on a row."""
    result = shortest_tree(network := sf.load("germany50"))
    page = show(result, upgrade=10)
    for pair in (("Aachen", "Berlin"), ("Passau", "Kiel")):
        click_nodes(page, network, *pair)
        assert_shows(page, network, result.spine.route(*pair))
    page.click("#zoom-in")
    click_nodes(page, network, "Kassel", "Fulda")
    assert_shows(page, network, result.spine.route("Kassel", "Fulda"))
    page.click("#demands tbody tr")
    assert_shows(page, network, result.spine.route(*rows(page)[0]["Demand"].split(" to ")))
    assert f"{result.spine.upgraded(10).mean_availability:.10f}" in page.inner_text("#upgrade")
    assert page.locator(".ground .land").count() == page.locator(".ground .borders").count() == 1


def test_the_tables_sort_filter_and_turn(show):
    """The worst come first; a header sorts both ways; the filter keeps a site's demands."""
    page = show(sf.solve(sf.load("polska"), workers=1))
    for table, column, count in (("demands", "With backup", 66), ("links", "Downtime", 18)):
        downtimes = [ends(row[column])[1] for row in all_rows(page, table)]
        assert (len(downtimes), downtimes) == (count, sorted(downtimes, reverse=True))
    for descending in (True, False):
        page.click("#links th:text-is('km'), #links th :text-is('km')")
        lengths = [float(row["km"]) for row in rows(page, "links")]
        assert lengths == sorted(lengths, reverse=descending)
    page.fill("#demands input", "warsaw")
    assert ["Warsaw" in row["Demand"] for row in rows(page)] == [True] * 11


@pytest.mark.parametrize("seed", range(4))
def test_the_script_agrees_with_the_library(seed, show):
    """Every figure of the demands and of each failure, under each protection and failure model."""
    protection = ("link", "node", "srlg", "none")[seed]
    problem = naive.random_problem(seed, protection, listed=seed % 2 == 1, floor=False, failures=seed > 0)
    network, sla = problem.network, 0.999999
    spine = shortest_tree(network, demands=problem.demands, protection=protection, sla=sla).spine
    page = show(spine)
    table = {row["Demand"]: row for row in all_rows(page)}
    assert len(table) == len(spine.routes())
    for route in spine.routes():
        row = table[f"{route.source} to {route.target}"]
        assert ends(row["Working path"])[:1] == in_minutes(route.working_availability)
        assert ends(row["With backup"]) == in_minutes(route.pair_availability, route.pair_availability_low)
        assert ("no backup" in row["Note"]) == (route.backup in (None, route.working))
        assert ("SLA missed" in row["Note"]) == (route.pair_availability_low < sla)
    places = {"link": [link.id for link in network.links], "node": network.nodes}
    places["group"] = list(dict.fromkeys(group for link in network.links for group in link.srlg))
    script = """picks => picks.map(pick => {
        Object.assign(failure, { value: pick }).onchange();
        return document.querySelector("#route .failure").textContent;
    })"""
    elements = sf.impact(spine).elements
    picks = [f"{element.kind} {places[element.kind].index(element.name)}" for element in elements]
    for element, words in zip(elements, page.evaluate(script, picks), strict=True):
        assert list(map(int, re.findall(r"\d+", words)[:2])) == [element.switched, element.lost]


@dataclass(frozen=True, kw_only=True)
class RoutesReport(base.MapReport):
    """Any routes, with no spine."""

    kind = "routes"
    subject = "some routes"
    judged: Assessment

    @property
    def routed(self):
        return self.judged

    def headline(self):
        return self.subject

    def warnings(self):
        return []


def without_first_route(judged):
    paths = [path for row in range(len(judged.services)) for path in row_paths(judged.routing.paths, row)]
    return Assessment(judged.problem, lambda: replace(judged.routing, paths=pairs_of([(), (), *paths[2:]])))


EACH_SERVICE = """count => Array.from({ length: count }, (_, row) => {
    document.querySelector(`#demands [data-pick="service ${row}"]`).click();
    const paths = (kind) => [...document.querySelectorAll(`.map .${kind} path`)];
    const ids = (kind) => paths(kind).map(path => data.ids[path.dataset.link]);
    const cells = [...document.querySelector("#demands .picked").cells];
    const titled = Object.fromEntries(cells.map(cell => [cell.dataset.title, cell.textContent]));
    return { ...titled, working: ids("working"), backup: ids("backup"), words: route.textContent };
})"""
EACH_FAILURE = """picks => picks.map(pick => {
    Object.assign(failure, { value: pick }).onchange();
    return document.querySelector("#route .failure").textContent.match(/\\d+/g).slice(0, 2).map(Number);
})"""


@pytest.mark.parametrize(("seed", "kind"), [(1, "spine"), (25, "off"), (5, "free"), (7, "broken")])
def test_each_service_has_its_own_row_and_paths(seed, kind, show):
    """On a spine, off it, with none, and with a route missing: the paths, the figures and each failure."""
    rules = {"off_spine": 1.0, "protection": "node"} if kind == "off" else {}
    problem = naive_services.service_problem(seed, nodes=(6, 7), extra=(3, 5), **rules)
    spine, network = naive_services.any_spine(problem, seed), problem.network
    judged = metrics = RouteMetrics(spine, paths=True)
    if kind in ("spine", "off"):
        page = show(spine)
    else:
        judged = metrics.without_spine if kind == "free" else without_first_route(metrics)
        page = show(RoutesReport(request=Request(), network=network, problem=problem, judged=judged))
    records, off = list(judged.service_records()), {frozenset(demand[:2]) for demand in spine.off_spine}
    assert bool(off) == (kind == "off")
    free = metrics.without_spine.downtimes.pair_availability_low
    for row, (record, shown) in enumerate(
        zip(records, page.evaluate(EACH_SERVICE, len(records)), strict=True)
    ):
        note, low = shown["Note"].replace("\xa0", " "), record["availability_low"]
        assert (shown["Service"], shown["working"]) == (record["service"], record["working"] or [])
        assert shown["backup"] == ([] if record["cover"] == "none" else record["backup"])
        assert ends(shown["With backup"]) == in_minutes(record["availability"], low)
        assert (
            ("partial cover" in note) == ("Partial cover" in shown["words"]) == (record["cover"] == "partial")
        )
        assert ("Backup" in shown["words"]) == (record["cover"] == "full")
        assert all(name in shown["words"] for name in record["single_points"] if record["cover"] == "partial")
        assert ("too slow" in note) == (row in judged.too_slow)
        assert ("no route" in note) == (record["working"] is None)
        assert ("off the spine" in note) == (frozenset((record["source"], record["target"])) in off)
        if judged is metrics:
            assert ends(shown["Without a spine"])[:1] == in_minutes(free[row])
            assert ends(shown["Spine costs"])[:1] == in_minutes(1 - (free[row] - low))
    for link, counts in zip(
        network.links,
        page.evaluate(EACH_FAILURE, [f"link {number}" for number in range(len(network.links))]),
        strict=True,
    ):
        hit = [record["backup"] for record in records if link.id in (record["working"] or ())]
        lost = sum(backup is None or link.id in backup for backup in hit)
        assert counts == [len(hit) - lost, lost]


def test_it_opens_with_the_decision_and_the_slas(show):
    """Then come the assumptions, the input and the date; and a figure with a range never shows one end."""
    network = sf.Network.from_links([("A", "B", 100), ("A", "B", 100)], "twins")
    network = replace(
        network, links=[replace(link, srlg=("east",)) for link in network.links], unused=["Colour"]
    )
    page = show(shortest_tree(network, protection="srlg", sla=0.99999))
    words = page.inner_text("header")
    parts = "chosen spine", "1 of 1 SLA is missed", "allows 5.26", "Failure model", "twins"
    assert re.search(".*".join((*parts, datetime.date.today().isoformat())), words, re.DOTALL)
    assert "Colour" not in words
    page.click("#assumptions summary")
    assert "Colour" in page.inner_text("header")
    page.click("#demands tbody tr")
    for place in (".tiles b", "#demands td[data-title='With backup']", "#route .together .figure"):
        assert page.locator(place).first.inner_text() == "0.000549–17"
    assert page.locator("#route .nodes").all_text_contents() == ["A > B [L1]", "A > B [L2]"]


def test_choosing_a_link_a_site_or_a_duct_on_the_map(show):
    """Each shows its failure, and narrows the demands to those that it hits."""
    spine = shortest_tree(network := coded_network()).spine
    page, bridge = show(spine), network.bridges[0]
    link = f'.targets [data-link="{network.links.index(bridge)}"]'
    assert f"Link {bridge.id}, " in page.text_content(f"{link} title")
    for mark, name in (
        (link, bridge.id),
        ('[data-group="1"]', f"group:{CODE[1]}"),
        ('[data-node="0"] circle', f"node:{network.nodes[0]}"),
    ):
        page.click(mark)
        impact = sf.impact(spine, fail=[name])
        assert drawn(page, network, "down") == list(impact.failed_links)
        states = sorted(row["Note"].split(",")[0] for row in all_rows(page))
        assert states == sorted(demand.state for demand in impact.demands) != []


@pytest.mark.parametrize("kind", ["plan", "blocked", "impact", "network"])
@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_names_stay_text_and_all_fits(kind, device, show):
    """On each kind of page, markup in a name is shown as typed, nothing is clipped, no number is split."""
    found, places = {
        "plan": lambda: (coded_plan(), "#levels #out-of-reach #demands #sites .legend"),
        "blocked": lambda: (blocked_result(), "#obstructions #new-links"),
        "impact": lambda: (sf.impact(coded_plan().spine, fail=["group:</script>"]), "#affected .finding"),
        "network": lambda: (coded_network(), ".warning:nth-of-type(2)"),
    }[kind]()
    page = show(found, device)
    for place in ("h1", "#assumptions", "#links", "#failure", ".map", *places.split()):
        assert "</script>" in page.locator(place).first.text_content(), place
    assert page.locator("script").count() == 2
    assert page.locator("#curve svg").count() == (kind == "plan")
    page.click("#figures tr[data-pick]")
    assert page.evaluate(MISFITS) == []


def test_a_plan_opens_with_its_cost(show):
    """It has the levels, and no curve where none was asked for."""
    network = sf.load("polska")
    problem = sf.Problem(network, protection="none", min_availability=0.9999)
    plan = sf.harden(problem, spine=sf.spanning_trees(network, k=1)[0], workers=1)
    page = show(plan)
    assert f"Harden {len(plan.levels)} links, at a cost of {plan.cost:,.0f}: " in page.inner_text(".finding")
    assert {row["Link"] for row in rows(page, "levels")} == set(plan.levels)
    assert page.locator(".map [class*=step] path").count() == len(plan.levels)
    assert page.locator("#curve").count() == 0


def test_two_nodes_that_are_no_demand(show):
    """They still get their paths."""
    result = shortest_tree(network := odd_network(), demands=[ODD_NAMES[:2]])
    page = show(result)
    click_nodes(page, network, "</script>", ODD_NAMES[-1])
    assert_shows(page, network, result.spine.route("</script>", ODD_NAMES[-1]))
    assert "no demand" in page.inner_text("#route")


def test_on_a_phone(show):
    """A tap on a row brings its route into view, one finger scrolls the page, and two zoom the map."""
    page = show(shortest_tree(sf.load("germany50")), PHONE)
    assert page.evaluate(MISFITS) == []
    page.tap("#demands tbody tr:last-child")
    box = page.locator(".map .working").bounding_box()
    assert 0 <= box["y"] < box["y"] + box["height"] <= PHONE["viewport"]["height"]
    assert page.evaluate(MISFITS) == []
    session = page.context.new_cdp_session(page)

    def touch(*moves):
        for step, fingers in enumerate([*moves, []]):
            kind = "touchMove" if step and fingers else "touchStart" if fingers else "touchEnd"
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    width, top = view_width(page), page.evaluate("scrollY")
    touch(*([(150 - k, 200 - k), (210 + k, 200 + k)] for k in range(0, 100, 20)))
    assert view_width(page) < width / 2
    assert page.evaluate("[scrollY, visualViewport.scale]") == [top, 1]
    width = view_width(page)
    touch(*([(180, y)] for y in range(300, 100, -40)))
    page.wait_for_function("top => scrollY > top + 50", arg=top)
    assert view_width(page) == width


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="there is no pdftotext on PATH")
def test_it_prints_on_a4(show, tmp_path):
    """Every link is printed, not one screen of them, within the margins and without the controls."""
    network = sf.load("germany50")
    show(shortest_tree(network)).pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True)
    boxes = subprocess.check_output(["pdftotext", "-bbox", tmp_path / "a.pdf", "-"], text=True)
    assert {round(float(width)) for width in re.findall(r'<page width="([\d.]+)', boxes)} == {595}
    assert max(map(float, re.findall(r'xMax="([\d.]+)', boxes))) < 595 - 40
    words = set(re.findall(r">([^<]+)</word>", boxes))
    assert {link.id for link in network.links} <= words
    assert not {"Next", "Filter", "Fit", "Ctrl"} & words


def test_too_many_demands_to_list(show, monkeypatch):
    """The page is written without them, says so, and still shows working paths."""
    monkeypatch.setattr(base, "MOST_REPORTED", 10)
    result = shortest_tree(network := sf.load("polska"))
    page = show(result)
    click_nodes(page, network, "Gdansk", "Krakow")
    assert drawn(page, network, "working") == list(result.spine.route("Gdansk", "Krakow").working.links)
    assert "too many to list" in page.inner_text("#figures")


@pytest.mark.slow
def test_europe(show, tmp_path):
    """All 362,526 demands are in a small file, and only a page of them in the document."""
    result = shortest_tree(network := sf.load("backbone/europe"))
    page = show(result)
    assert (tmp_path / "page.html").stat().st_size < 10_000_000
    assert page.inner_text("#demands .extent") == "1 to 20 of 362,526"
    for menu, node in (("#source", 851), ("#target", 3)):
        page.select_option(menu, str(node))
    assert_shows(page, network, result.spine.route(network.nodes[851], network.nodes[3]))
