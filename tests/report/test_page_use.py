"""What a reader does with the page: filtering, choosing, clearing, and finding what to buy."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import naive
import spinefast as sf
from browsing import MISFITS, PHONE, all_rows, click_nodes, drawn, rows, view_width
from reports import leaving_spine, loaded_ring, winding_network
from samples import shortest_tree
from spinefast.model.plans.plan import Level, Plan
from spinefast.model.service_rows import service

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
SITES = ("Berlin", "Hamburg", "Zürich", "Łódź", "Köln", "Wien", "Tromsø", "Spur")
VIEW = "() => ['x', 'y', 'width'].map(key => document.querySelector('.map').viewBox.baseVal[key])"


@pytest.fixture(scope="module")
def spine():
    """A ring with a spur, whose demands miss their SLA."""
    ends = [*zip(SITES[:7], (*SITES[1:7], SITES[0]), strict=True), ("Wien", "Spur")]
    return shortest_tree(sf.Network.from_links([(*pair, 100) for pair in ends], "ring"), sla=0.99999).spine


def filtered(page, words, table="demands"):
    page.fill(f"#{table} input", words)
    return rows(page, table)


def menus(page):
    return page.evaluate("() => [failure, source, byId('target')].map(menu => menu.selectedOptions[0].text)")


def legend(page):
    return page.inner_text(".legend").replace("\xa0", " ")


def test_the_filter_takes_any_words_in_any_order(spine, show):
    """Accents play no part, and every column is searched."""
    page = show(spine)
    for words in ("Berlin to Hamburg", "Berlin Hamburg", " hamburg  BERLIN "):
        assert [row["Demand"] for row in filtered(page, words)] == ["Berlin to Hamburg"]
    for words in ("Zurich", "zürich", "lodz", "tromso", "missed", "SLA missed"):
        assert len(filtered(page, words)) == 7, words
    minutes = filtered(page, "Berlin Wien")[0]["Working path"]
    assert "Berlin to Wien" in [row["Demand"] for row in filtered(page, f"berlin {minutes}")]
    assert filtered(page, "lost") == []
    page.select_option("#failure", "link 7")
    assert len(rows(page)) == 7


def test_other_tables_filter_alike(show):
    """Here the links, by their ends and by a column of words."""
    ends = [(f"Zürich {k}", f"Zürich {k + 1}", 5) for k in range(24)]
    page = show(sf.Network.from_links([*ends, ("Zürich 24", "Genève", 5)]))
    assert [row["Link"] for row in filtered(page, "bridge geneve zurich", "links")] == ["L25"]


def test_the_menus_the_answer_and_the_table_agree(spine, show):
    """A route drops the first site's failure, and a menu that is changed drops what no longer holds."""
    page, network = show(spine), spine.problem.network
    click_nodes(page, network, "Berlin")
    assert (menus(page), page.is_visible("#hit")) == (["Berlin", "Berlin", ""], True)
    click_nodes(page, network, "Hamburg")
    assert (menus(page), page.is_visible("#hit")) == (["", "Berlin", "Hamburg"], False)
    assert not [row for row in rows(page) if "lost" in row["Note"]]
    assert page.inner_text("#demands .extent") == "1 to 20 of 28"
    page.select_option("#target", label="Berlin")
    assert (menus(page), drawn(page, network, "working")) == (["", "", "Berlin"], [])
    assert page.inner_text("#route b") == "Site Berlin"
    page.select_option("#failure", "link 7")
    page.click("#demands tbody tr")
    assert menus(page) == ["L8, Wien to Spur", *rows(page)[0]["Demand"].split(" to ")]
    assert "fails, and this demand is lost" in page.inner_text("#route")
    page.select_option("#source", label="Köln")
    assert (menus(page)[0], page.is_visible("#hit"), page.locator(".picked").count()) == ("", False, 0)


def test_one_site_is_marked_and_clearing_returns_to_the_overview(spine, show):
    """Clear and Escape undo the zoom, the marks, the menus and the list of the demands that are hit."""
    page = show(spine)
    overview, words = page.evaluate(VIEW), page.inner_text("#route")
    page.select_option("#source", label="Spur")
    assert page.text_content(".node.chosen text") == "Spur"
    assert view_width(page) < 0.7 * overview[2]
    for clear in (lambda: page.click("#route .clear"), lambda: page.keyboard.press("Escape")):
        page.click("#sites tbody tr")
        assert page.evaluate(VIEW) != overview
        clear()
        assert (page.evaluate(VIEW), page.inner_text("#route"), menus(page)) == (overview, words, [""] * 3)
        assert page.locator(".picked, .node.chosen, .cut-off, .links.chosen path, #hit:visible").count() == 0


def test_a_failure_has_its_colours_and_keys(spine, show):
    """The ends of lost demands are filled, and a failed link is hatched in a colour that no level has."""
    levels = {link.id: Level(2.0**k, 1.0) for k, link in enumerate(spine.links[:4], 1)}
    page = show(Plan(problem=spine.problem, goal="cost", status="feasible", spine=spine, levels=levels))
    assert "failed link" not in legend(page)
    page.select_option("#failure", "link 7")
    assert ("failed link" in legend(page), "end of a lost demand" in legend(page)) == (True, True)

    def styles(selector, name):
        script = "(all, name) => all.map(item => getComputedStyle(item)[name])"
        return set(page.eval_on_selector_all(selector, script, name))

    assert (
        styles(".cut-off circle", "fill") == styles(".key-cut-off circle", "fill") == {"rgb(244, 166, 160)"}
    )
    assert styles(".down path", "stroke") == styles(".key-down path", "stroke")
    assert not styles(".down path", "stroke") & styles(".map [class*=step] path", "stroke")
    assert styles(".down path", "strokeDasharray") != {"none"}


def test_the_keyboard_sorts_chooses_and_pans(spine, show):
    """Space does not scroll the page, and the arrows move a map that is zoomed."""
    page = show(spine)
    page.evaluate("addEventListener('keydown', event => (window.scrolls = !event.defaultPrevented))")
    page.press("#demands .sort:text-is('Demand')", "Space")
    assert (rows(page)[0]["Demand"], page.evaluate("scrolls")) == ("Berlin to Hamburg", False)
    page.press("#demands tbody tr", "Space")
    assert (menus(page), page.evaluate("scrolls")) == (["", "Berlin", "Hamburg"], False)
    page.press(".map", "+")
    x, y, width = page.evaluate(VIEW)
    for key in ("ArrowRight", "ArrowUp"):
        page.keyboard.press(key)
    moved = page.evaluate(VIEW)
    assert (moved[0] > x, moved[1] < y, moved[2], page.evaluate("scrolls")) == (True, True, width, False)


def test_a_long_route_is_shown_whole(show):
    """Nothing in the answer scrolls or is cut off, on a phone too."""
    names = [f"Amplifier hut {k}" for k in range(40)]
    ring = sf.Network.from_links([(names[k - 1], names[k], 50) for k in range(40)])
    page = show(shortest_tree(ring, demands=[names[:2]]), PHONE)
    page.tap("#demands tbody tr")
    assert all(name in page.inner_text("#route") for name in names)
    cut = "all => all.filter(item => item.clientHeight && item.scrollHeight > item.clientHeight + 1).length"
    assert page.eval_on_selector_all("#route, #route *", cut) == 0


def test_a_phone_shows_what_to_buy_first(show):
    """The opening names it, its table is on the first screen, and no flag or formula is in sight."""
    network = replace(sf.load(EXAMPLES / "links.csv"), unused=["The traffic. Use it with --demands network."])
    spine = shortest_tree(network, protection="srlg").spine
    levels = {link.id: Level(4.0, 100.0 * k, "bury") for k, link in enumerate(spine.links[:5], 1)}
    page = show(
        Plan(problem=spine.problem, goal="cost", status="feasible", spine=spine, levels=levels), PHONE
    )
    dearest = spine.links[4]
    assert f"1,500: bury (4x) on {dearest.source} to {dearest.target}, " in page.inner_text("#decision")
    assert page.locator("#decision + #levels tbody tr").first.bounding_box()["y"] < 0.7 * 740
    assert not re.search("As read|--demands", page.inner_text("header"))
    assert "shares no link or duct with its working path" in page.inner_text("#assumptions")
    page.tap("#assumptions summary")
    assert "a link of 402.325 km is up 99.987% of the time" in page.inner_text("#assumptions")
    assert not re.search(
        r"protection srlg|\*\*", page.inner_text("#assumptions") + page.inner_text("#details")
    )
    assert page.evaluate(MISFITS) == []


def test_services_are_sorted_by_their_margin(spine, show):
    """Those with no SLA come last. Of several services between the same sites, each can be shown."""
    demands = [
        service("Berlin", "Spur", 1, id="free"),
        service("Berlin", "Spur", 1, id="easy", sla=0.99, class_name="bronze"),
        service("Hamburg", "Berlin", 1, id="tight", sla=0.999999, class_name="gold", max_latency=1),
        service("Berlin", "Spur", 1, id="is missed", sla=0.99999, protection="none"),
    ]
    page = show(sf.Spine(sf.Problem(spine.problem.network, demands=demands), spine.links))
    assert [(row["Service"], row["Class"], row["SLA margin"][:1], row["Note"]) for row in rows(page)] == [
        ("is missed", "", "-", "SLA missed, unprotected"),
        ("tight", "gold", "+", "too slow"),
        ("easy", "bronze", "+", "partial cover"),
        ("free", "", "", "partial cover"),
    ]
    click_nodes(page, spine.problem.network, "Spur", "Berlin")
    assert page.inner_text("#route .service b") == "free"
    page.click("#route .other")
    assert page.inner_text("#route .service") == "easy: class bronze, weight 1"
    assert "both paths need link L8; site Wien" in page.inner_text("#route")
    page.click("#missed-slas tbody tr")
    assert page.inner_text("#route .service b") == "is missed"


@pytest.mark.parametrize(
    ("new", "wanted"), [([("yAB", "yCD"), ("xAB", "xCD")], ["2", "1"]), ([("xAB", "yAB")], ["1, 2"])]
)
def test_a_suggested_link_names_its_obstruction(new, wanted, show):
    """Two copies of the smallest obstruction, joined by a bridge, get a link each or one for both."""
    small = naive.subdivided_k4()
    links = [(side + link.source, side + link.target, 10) for side in "xy" for link in small.links]
    result = sf.Result(
        problem=sf.Problem(sf.Network.from_links([*links, ("xA", "yA", 10)])),
        status="infeasible",
        objective="mean",
        method="exact",
        spine=None,
        obstructions=tuple(tuple(side + hut for hut in small.nodes if len(hut) == 2) for side in "xy"),
        new_links=tuple(sf.Link(f"new{k}", *pair, 20.0, 0.0) for k, pair in enumerate(new)),
    )
    page = show(result)
    assert [row["For obstruction"] for row in rows(page, "new-links")] == wanted
    page.click("#new-links tbody tr")
    assert page.inner_text("#route b").endswith(f"for obstruction {wanted[0].replace(', ', ' and ')}")


def test_each_load_can_colour_the_map(show):
    """The backup's link is idle with nothing failed, and overloaded otherwise. The spine is always drawn."""
    page = show(loaded_ring())
    for load, overloaded in (("working", 1), ("shared", 2), ("dedicated", 2)):
        page.select_option("#view", load)
        view = f".map [data-view={load}]"
        assert page.locator(".map [data-view]:visible").get_attribute("data-view") == load
        assert [page.locator(f"{view} .{role} path").count() for role in ("overload", "core")] == [
            overloaded,
            5,
        ]
        assert re.findall(r"(\w+) load over capacity: (\d)", legend(page)) == [(load, str(overloaded))]
    page.select_option("#failure", "link 5")
    assert "0% working, 150% shared, 150% dedicated" in page.inner_text("#route")


def test_demands_off_the_spine_are_marked(show):
    """In the legend, in the table and in the answer."""
    spine = leaving_spine()
    page = show(spine)
    assert f"working path of {len(spine.off_spine)} demand" in legend(page)
    off = {row["Demand"] for row in all_rows(page) if "off the spine" in row["Note"]}
    assert off == {f"{demand.source} to {demand.target}" for demand in spine.off_spine}
    click_nodes(page, spine.problem.network, *spine.off_spine[0][:2])
    assert "Off the spine" in page.inner_text("#route")


def test_a_link_is_drawn_and_chosen_along_its_route(show):
    """A click on its bend, far from the straight line, chooses it."""
    page = show(shortest_tree(network := winding_network()))
    page.locator(".map").scroll_into_view_if_needed()
    box = page.locator('.targets [data-link="0"]').bounding_box()
    assert box["height"] > box["width"]
    middle = "path => path.getPointAtLength(path.getTotalLength() / 2).matrixTransform(path.getScreenCTM()).y"
    page.mouse.click(box["x"] + box["width"] / 2, page.eval_on_selector('.targets [data-link="0"]', middle))
    assert drawn(page, network, "down") == [network.links[0]]
