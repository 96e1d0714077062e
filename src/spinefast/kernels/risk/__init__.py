"""What each service needs, and the simulation of failures and repairs."""
