"""The public classes that users are handed, and never construct. They are exported for annotations."""

import spinefast as sf

BUILT = (
    sf.Demand,
    sf.Enumerate,
    sf.Exact,
    sf.Link,
    sf.Mip,
    sf.Network,
    sf.Path,
    sf.Problem,
    sf.Search,
    sf.Spine,
)


def is_only_returned(value):
    return isinstance(value, type) and value not in BUILT
