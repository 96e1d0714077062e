"""No test here races the default time limit."""

from clocks import no_default_time_limit  # noqa: F401
