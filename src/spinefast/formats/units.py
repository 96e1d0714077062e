"""The spellings of units, each with its size in km, in hours, in ms or in Gb/s."""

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
MS = _units(
    {
        "ms msec millisecond milliseconds": 1.0,
        "us μs usec microsecond microseconds": 1e-3,
        "s sec second seconds": 1e3,
    }
)
BIT_RATES = _units(
    {
        "bps b/s bit/s": 1e-9,
        "kbps kb/s kbit/s kbit": 1e-6,
        "m mbps mb/s mbit/s mbit": 1e-3,
        "g gbps gb/s gbit/s gbit ge gbe": 1.0,
        "t tbps tb/s tbit/s tbit": 1e3,
    }
)
# As the words of a title spell them when they are joined. A bare "m" there is a metre.
TITLE_RATES = {
    word.replace("/", ""): size for word, size in BIT_RATES.items() if word not in ("m", "t", "ge", "b/s")
}
