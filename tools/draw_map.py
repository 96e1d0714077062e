"""Draw the manual's maps, of two spines and of two plans: python tools/draw_map.py"""

from pathlib import Path

import spinefast as sf

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
WORKBOOK = ROOT / "data" / "examples" / "iberia.xlsx"

if __name__ == "__main__":
    problem = sf.Problem(sf.load(WORKBOOK), demands="network", protection="srlg")
    sf.save(sf.harden(problem, upgrades=WORKBOOK), IMAGES / "plan.png")
    sf.save(sf.solve(problem), IMAGES / "loads.png")
    sf.save(sf.solve(sf.load("germany50")), IMAGES / "germany50.png")
    network = sf.load("germany50", reference_availability=0.99726, reference_km=450)
    sf.save(sf.harden(sf.Problem(network, sla=0.99999), time_limit=20), IMAGES / "germany50_plan.png")
