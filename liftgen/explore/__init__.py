"""Try banks and precisions on a recording, and rank them."""
