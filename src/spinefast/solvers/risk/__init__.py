"""How often services are down and miss their SLAs, and what restoration could do."""
