"""Lines as a network: where they meet, and where the points join them."""
