import pytest

import naive
import spinefast as sf
from spinefast.report import figures, sweep_plots
from sweeping import square


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Save a sweep's plot, and return its figure."""
    drawn, save = [], figures.save_figure
    monkeypatch.setattr(
        figures, "save_figure", lambda figure, path: (drawn.append(figure), save(figure, path))
    )
    return lambda sweep: sf.save(sweep, tmp_path / "s.svg") or drawn[-1]


def test_lines(draw):
    """Each number of trees has a line of its rows, the optimum is marked, and the ticks are whole numbers."""
    sweep = sf.sweep("newyork", delta_km="0:60:20", trees=[78, 784])
    mean, worst = draw(sweep).axes
    assert [line.get_label() for line in mean.lines] == ["78 trees", "784 trees", "optimum 0.9999335993"]
    assert list(mean.lines[0].get_xdata()) == [0, 20, 40, 60]
    assert list(worst.lines[1].get_ydata()) == [row.min_availability for row in sweep if row.trees == 784]
    ticks = [label.get_text() for label in mean.get_yticklabels()]
    assert len(set(ticks)) == len(ticks) > 2
    assert all(tick.startswith("0.9999") for tick in ticks)


def test_heat_map(draw):
    """Metric D has δ across and α up, and a star on its best cell."""
    sweep = sf.sweep("polska", metric="D", delta_km=[0, 300, 1200], alpha=[0, 0.5])
    mean = draw(sweep).axes[0]
    cells = [[row.mean_availability for row in sweep if row.alpha == alpha] for alpha in (0, 0.5)]
    assert mean.collections[0].get_array().tolist() == cells
    best = sweep.summary()[0].row
    assert mean.lines[0].get_xydata().tolist() == [[best.delta_km, best.alpha]]


def test_odd_sweeps(draw, tmp_path):
    """One point, no spine, and a name like TeX are drawn; a sweep from a file has no optimum."""
    networks = [square("$x^$\x1b"), naive.subdivided_k4()]
    sf.sweep(networks, metric="A,B,D", delta_km=5, alpha=0.1, path=tmp_path / "s.csv")
    panels = draw(sf.load_sweep(tmp_path / "s.csv")).axes
    assert panels[0].get_title("left") == "$x^$\\x1b, metric A and B"
    assert [line.get_label() for line in panels[0].lines] == ["metric A", "metric B"]
    assert panels[-1].texts[0].get_text() == "No point has an admissible tree"


def test_too_many_or_no_panels(draw, tmp_path, monkeypatch):
    """Panels that are left out are warned of, and an empty sweep is refused."""
    monkeypatch.setattr(sweep_plots, "MOST_STRIPS", 1)
    with pytest.warns(sf.SpinefastWarning, match="first 1 of 2"):
        assert len(draw(sf.sweep(square(), metric="A,C", delta_km=0)).axes) == 2
    (tmp_path / "empty.csv").touch()
    with pytest.raises(sf.InputError, match="no rows"):
        draw(sf.load_sweep(tmp_path / "empty.csv"))
