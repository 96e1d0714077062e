"""What the tests read off a page in a browser."""

import re

import pytest

from spinefast.model.availability import downtime_minutes
from spinefast.report.sites import site_names

DESKTOP = {"viewport": {"width": 1400, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}

# Whatever sticks out of the screen or of the map, and each number that takes two lines.
MISFITS = """() => {
  const box = (item) => item.getBoundingClientRect();
  const map = box(document.querySelector(".map"));
  const names = [...document.querySelectorAll(".node text:not([display=none])")];
  const parts = [...document.querySelectorAll("td, th, p, b, button, select, input, .key, .curve svg")];
  const lines = (item) => {
    const range = document.createRange();
    range.selectNodeContents(item);
    return new Set([...range.getClientRects()].map(({ top }) => Math.round(top))).size;
  };
  return [
    ...names.filter((name) => box(name).left < map.left - 1 || box(name).right > map.right + 1),
    ...parts.filter((part) => box(part).right > document.documentElement.clientWidth),
    ...[...document.querySelectorAll("td.number, .figure, .tiles b")].filter((number) => lines(number) > 1),
  ].map((item) => item.textContent);
}"""


def click_nodes(page, network, *names):
    for name in names:
        page.click(f'[data-node="{network.nodes.index(name)}"] circle')


def drawn(page, network, kind):
    links = page.eval_on_selector_all(f".map .{kind} path", "all => all.map(path => +path.dataset.link)")
    return [network.links[link] for link in links]


def assert_shows(page, network, route):
    names = dict(zip(network.nodes, site_names(network), strict=True))
    for kind, path in (("working", route.working), ("backup", route.backup)):
        assert drawn(page, network, kind) == list(path.links if path else ())
        chains = page.locator(f"#route .{kind} .nodes").all_text_contents()
        named = [re.sub(r" \[L\d+\]", "", chain) for chain in chains]
        assert named == ([" > ".join(names[node] for node in path.nodes)] if path else [])


def rows(page, table="demands"):
    script = "all => all.map(row => [...row.cells].map(cell => [cell.dataset.title, cell.textContent]))"
    found = page.eval_on_selector_all(f"#{table} tbody tr", script)
    return [{title: words.replace("\xa0", " ") for title, words in row} for row in found]


def all_rows(page, table="demands"):
    found = rows(page, table)
    while page.locator(f"#{table} .next:enabled").count():
        page.dispatch_event(f"#{table} .next", "click")
        found += rows(page, table)
    return found


def ends(cell):
    """The two ends of a range, or one number twice."""
    numbers = [float(re.sub("[,<]", "", end)) for end in cell.split("–")]
    return [numbers[0], numbers[-1]]


def in_minutes(*availabilities):
    return pytest.approx([downtime_minutes(each) for each in availabilities], rel=0.006, abs=1e-4)


def view_width(page):
    return page.evaluate("document.querySelector('.map').viewBox.baseVal.width")
