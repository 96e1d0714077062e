"""Draw the README's map: python tools/draw_map.py"""

from pathlib import Path

import spinefast as sf

TARGET = Path(__file__).parent.parent / "docs" / "images" / "germany50.png"

if __name__ == "__main__":
    sf.save(sf.solve(sf.load("germany50")), TARGET)
