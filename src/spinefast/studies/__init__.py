"""Many solves at once: sweeps, the front, and the paper reproduced. Import them from `spinefast`."""
