"""What `risk` finds: the figures, and the answer that holds them."""
