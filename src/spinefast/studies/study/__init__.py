"""One question, asked at every combination of networks and options."""
