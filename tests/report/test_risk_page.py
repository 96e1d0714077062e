import pytest

import spinefast as sf
from browsing import DESKTOP, MISFITS, PHONE, rows
from samples import EXAMPLES


@pytest.fixture(scope="module")
def risk():
    problem = sf.Problem(sf.load(EXAMPLES / "iberia.xlsx"), demands="network", protection="srlg")
    return sf.risk(sf.solve(problem, workers=1).spine.upgraded(2), time_limit=0)


@pytest.mark.parametrize("device", [DESKTOP, PHONE])
def test_the_page_of_a_risk(show, risk, device):
    """It fits the screen, lists the worst service first, and shows its route."""
    page, worst = show(risk, device), max(risk.services, key=lambda each: each.penalty_per_year)
    assert page.evaluate(MISFITS) == []
    assert rows(page, "risk")[0]["Service"] == rows(page, "outages")[0]["Service"] == worst.service
    page.click("#risk tbody tr")
    assert worst.service in page.inner_text("#route")
