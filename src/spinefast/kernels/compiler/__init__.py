"""How kernels are compiled and cached. Only `jit.py` uses these modules."""
