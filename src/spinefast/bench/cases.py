"""Every timed case, in the order in which they are shown."""

from spinefast.bench import (
    backbone_cases,
    kernel_cases,
    process_cases,
    risk_cases,
    solver_cases,
    traffic_cases,
)

CASES = (
    *kernel_cases.CASES,
    *solver_cases.CASES,
    *traffic_cases.CASES,
    *backbone_cases.CASES,
    *risk_cases.CASES,
    *process_cases.CASES,
)
