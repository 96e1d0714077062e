"""Every timed case, in the order in which they are shown."""

from spinefast.bench import kernel_cases, process_cases, risk_cases, solver_cases

CASES = (*kernel_cases.CASES, *solver_cases.CASES, *risk_cases.CASES, *process_cases.CASES)
