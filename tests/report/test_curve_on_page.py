"""The curve of a plan's page, in a browser."""

from pathlib import Path

import spinefast as sf

CASES = Path(__file__).parents[1] / "fixtures" / "planner"


def test_choosing_a_point_shows_its_links(show):
    problem = sf.Problem(sf.load(CASES / "ring.csv"), sla=0.9999999)
    page = show(sf.harden(problem, upgrades=CASES / "ring_quotes.csv", any_link=True, trade_off=True))
    rows = page.locator("#curve-points tbody tr")
    rows.first.click()
    assert "For 0: nothing is bought." in page.inner_text("#route")
    rows.last.click()
    assert "For 400: A to B: 10x; B to C: 10x; C to D: 10x; D to A: 10x." in page.inner_text("#route")
    assert page.locator(".links.chosen.working > *").count() == 4
    assert page.locator('[data-drawn="bought"]').is_visible()
