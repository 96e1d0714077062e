"""The spellings of units, each with its size in km, in hours or in Gb/s."""

HOURS_PER_YEAR = 8766.0


def _units(spellings: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in spellings.items() for word in words.split()}


KM = _units(
    {
        "km kms kilometre kilometres kilometer kilometers": 1.0,
        "m metre metres meter meters": 0.001,
        "mi mile miles mileage": 1.609344,
        "ft foot feet": 0.0003048,
        "kft": 0.3048,
    }
)
# Too short for a title, where "in" is a word, but NetBox writes them beside a cable's length.
CELL_KM = KM | _units({"cm centimetres centimeters": 1e-5, "in inch inches": 2.54e-5})
HOURS = _units(
    {
        "h hr hrs hour hours": 1.0,
        "s sec seconds": 1 / 3600,
        "min mins minute minutes": 1 / 60,
        "d day days": 24.0,
        "month months": 730.5,
        "y yr yrs year years": HOURS_PER_YEAR,
    }
)
BIT_RATES = _units(
    {"bps bit/s": 1e-9, "kbps kb/s kbit/s": 1e-6, "m mbps mb/s mbit/s": 1e-3, "g gbps gb/s gbit/s": 1.0}
    | {"t tbps tb/s tbit/s": 1e3}
)
