import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import spinefast as sf
from samples import read_table, run, write_table
from spinefast.model.risk.rows import availability_range
from spinefast.model.service_rows import service
from spinefast.report.contents.risk_tables import minutes_range, with_error
from spinefast.solvers.risk import outages

PLANNER = Path(__file__).parents[2] / "fixtures" / "planner"
ROWS = [
    service("A", "B", id="S1", class_name="gold", sla=0.9999, penalty=1000, protection="none"),
    service("A", "C", id="S2", class_name="gold", sla=0.999, period="year"),
    service("B", "C", id="<b>S3"),
]


def ring(rows=ROWS, **link):
    links = [sf.Link(f"L{k}", a, b, 100, 1e-3, **link) for k, (a, b) in enumerate(["AB", "BC", "CA"], 1)]
    return sf.Spine(sf.Problem(sf.Network("ring", "ABC", links), demands=rows), ["L1", "L2"])


@pytest.fixture(scope="module")
def found():
    return sf.risk(ring(), time_limit=None, workers=1)


@pytest.fixture
def files(tmp_path):
    links = [(f"L{k}", a, b, 100, 0.999) for k, (a, b) in enumerate(["AB", "BC", "CA"], 1)]
    header = ("link", "source", "target", "length_km", "availability")
    network = write_table(tmp_path / "ring.csv", [header, *links])
    return network, write_table(tmp_path / "spine.csv", [("link",), ("L1",), ("L2",)])


def test_one_link_alone_has_the_figures_of_the_textbook(found):
    """And what is not known is None, never 0."""
    alone, unpriced, plain = found.services
    assert alone.mean_outage_hours == pytest.approx(12)
    assert alone.outages_per_year == pytest.approx(-math.expm1(-1e-3) * 8766 / 12)
    assert alone.miss_probability == pytest.approx(-math.expm1(-1e-3 * (730.5 / 12 + 1)), rel=0.02)
    assert alone.penalty_per_year == found.penalty_per_year == pytest.approx(12_000 * alone.miss_probability)
    assert (unpriced.period, unpriced.penalty_per_year, unpriced.miss_probability > 0) == ("year", None, True)
    assert (plain.miss_probability, plain.miss_probability_error, plain.penalty_per_year) == (None,) * 3
    (gold,) = found.classes
    assert gold[2:] == (found.any_miss_per_year, found.any_miss_per_year_error, found.penalty_per_year, 2000)
    assert found.penalty_per_year_95 == 2000
    said = dict(found.assumptions)
    assert said["Assumed"].startswith("12 h to repair 3 links with no MTTR")
    assert "1 SLA" in said["Left out"]
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_repair_times_and_periods():
    """An element's own time wins over the option, unless it is 0; the period given wins over a service's."""
    for own, hours in ((4, 4), (0, 6), (None, 6)):
        risk = sf.risk(ring(repair_hours=own), repair_hours=6, period="quarter", time_limit=0)
        assert risk.services[0].mean_outage_hours == pytest.approx(hours)
        assert (risk.services[1].period, "Assumed" in dict(risk.assumptions)) == ("quarter", hours == 6)


def test_unknown_ducts_take_the_low_end():
    """And the report says so."""
    spine = ring([service("A", "B")], srlg=("duct",))
    risk = sf.risk(spine)
    assert risk.services[0].availability == pytest.approx(spine.routes()[0].pair_availability_low)
    assert "low end" in dict(risk.assumptions)["Unknown ducts"]


@pytest.mark.parametrize("down", [0.0, 1e-22, 1.234567e-16, 3.3e-7, 0.3, 1.0])
def test_ranges_are_rounded_outward(down):
    """As availabilities, and as minutes."""
    low, high = availability_range(down, down)
    assert 0 <= low <= 1 - Fraction(down) <= high <= 1
    ends = [float(end.replace(",", "")) for end in minutes_range((down, down)).split(" to ")]
    assert ends[0] <= down * 525_960 <= ends[-1] <= 1.01 * ends[0]


def test_a_chance_is_never_shown_finer_than_its_error():
    """Nor as 0."""
    assert with_error(0.03972, 0.00014) == "3.97% ± 0.02%"
    assert with_error(0.0, 2e-9) == "at most 2.0e-07%"


@pytest.mark.parametrize(("improves", "hours"), [("cuts", 12), ("repair", 3)])
@pytest.mark.parametrize("how", [("plan.json",), ("plan.xlsx",), ("plan.json", "--as-routed")])
def test_a_plan_with_and_without_its_levels(improves, hours, how, tmp_path):
    """Faster repairs leave the outages as many, and so save almost no penalty."""
    spine = ring([service("A", "B", id="S1", sla=0.9995, penalty=1000, protection="none")])
    plan = sf.harden(spine.problem, spine=spine, upgrades=[("L1", 4, 500, None, improves)], workers=1)
    sf.save(spine.problem.network, tmp_path / "ring.json")
    sf.save(plan, tmp_path / how[0])
    risk = run("risk", tmp_path / "ring.json", tmp_path / how[0], *how[1:], "--json", "--workers", 1).json
    (after,), (before,) = risk["services"], risk["without_levels"]["services"]
    assert (after["mean_outage_hours"], before["mean_outage_hours"]) == pytest.approx((hours, 12))
    assert risk["cost"] == 500
    sf.save(sf.load_routes(tmp_path / how[0], spine.problem), tmp_path / "routes.json")
    again = sf.risk(sf.load_routes(tmp_path / "routes.json", spine.problem), time_limit=0)
    assert again.services[0].mean_outage_hours == pytest.approx(hours)
    assert risk["penalty_saved_per_year"] == before["penalty_per_year"] - after["penalty_per_year"]
    assert (risk["penalty_saved_per_year"] > before["penalty_per_year"] / 2) == (improves == "cuts")


def test_a_saving_within_the_error_is_called_that():
    """In a notebook, which shows the plot too."""
    shown = sf.risk(ring(ROWS[:1]).upgraded(1.000001), cost=5, period="year", time_limit=None)._repr_html_()
    assert ("within the error" in shown, "at a cost of 5" in shown, "<img" in shown) == (True,) * 3


def test_every_output(found, tmp_path):
    """Each has the same figures, and users' text stays text."""
    for suffix in ("json", "csv", "xlsx", "html", "svg"):
        sf.save(found, tmp_path / f"risk.{suffix}")
    assert json.loads((tmp_path / "risk.json").read_text()) == found.to_dict()
    cells = [row["miss_probability"] for row in read_table(tmp_path / "risk.csv")]
    assert [float(cell) if cell else None for cell in cells] == [s.miss_probability for s in found.services]
    page = (tmp_path / "risk.html").read_text()
    assert ("<b>S3" in page, 'id="distribution"' in page, "12 h to repair" in page) == (False, True, True)
    assert list(found.to_frame()["outages_per_year"]) == [s.outages_per_year for s in found.services]
    assert list(found.to_frame("classes")["class"]) == ["gold"]
    assert sf.plot(found).get_xlabel() == "Penalties in a year"


def test_the_command_with_no_sla(files, tmp_path):
    """`--repair-hours` is used here, so it draws no warning."""
    ran = run("risk", *files, "--repair-hours", 5, "-o", tmp_path / "a.json", "-o", tmp_path / "a.png")
    assert (ran.status, "warning" in ran.err, "5 h for 3 links" in ran.out) == (0, False, True)
    saved = json.loads((tmp_path / "a.json").read_text())
    assert (saved["classes"], saved["penalty_per_year"], saved["penalty_per_year_95"]) == ([], None, None)
    assert "holds no spine" in run("check", files[0], tmp_path / "a.json").err
    assert "not used" in run("risk", *files, "--period", "year").err


def test_a_service_with_no_route_misses_every_period(files, tmp_path):
    """The exit status tells of it."""
    routes = write_table(tmp_path / "routes.csv", [("source", "target", "working"), ("A", "B", "L1")])
    ran = run("risk", files[0], routes, "--as-routed", "--sla", 0.99, "--json", "--time-limit", 0)
    rows = [(row["miss_probability"], row["mean_outage_hours"]) for row in ran.json["services"]]
    assert (ran.status, rows[1:], ran.json["any_miss_per_year"]) == (1, [(1, None)] * 2, 1)


@pytest.mark.parametrize(
    "bad", [{"period": "week"}, {"repair_hours": 0}, {"seed": -1}, {"time_limit": -1}, {"cost": 1}]
)
def test_bad_options(bad):
    """Each is refused before any work."""
    with pytest.raises(sf.InputError):
        sf.risk(ring(), **bad)


def test_too_many_services_for_the_memory(monkeypatch):
    """The error says what to do."""
    monkeypatch.setattr(outages, "usable_memory", lambda: 1000)
    with pytest.raises(sf.LimitError, match=r"3 services needs about .* list the services"):
        sf.risk(ring())


def test_ctrl_c_gives_the_figures_so_far():
    """With a warning that they are rougher."""

    def stop(news):
        if news.stage == "simulating":
            raise KeyboardInterrupt

    risk = sf.risk(ring().upgraded(2), callback=stop, time_limit=None)
    assert (risk.interrupted, risk.settled, risk.without_levels, len(risk.warnings)) == (True, False, None, 2)
    assert risk.services[0].miss_probability > 0


def test_the_national_network():
    """Each gold error is under 10%, and each range with restoration within 1%."""
    with pytest.warns(sf.SpinefastWarning):
        network = sf.load(PLANNER / "national.xlsx")
    routes = sf.load_routes(PLANNER / "national-routes.csv", sf.Problem(network, demands="network"))
    risk = sf.risk(routes, time_limit=None)
    gold = [each for each in risk.services if each.class_name == "gold"]
    assert max(each.miss_probability_error / each.miss_probability for each in gold) < 0.1
    assert all(most <= 1.01 * least for least, most in (s.restored_unavailability for s in risk.services))
    assert sum(each.penalty_per_year for each in risk.classes) == pytest.approx(risk.penalty_per_year)
