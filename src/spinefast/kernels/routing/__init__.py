"""Working paths and backups for many demands, and what the two give together."""
