"""Routings: the paths of many demands, the routers that find them, and their availabilities."""
