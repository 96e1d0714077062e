"""Searches that judge a tree by its routes: for the objective `pair`, for backups that fit, and to mend."""
