"""Compiled hot loops: arrays in, arrays out, one algorithm per file. Private."""
