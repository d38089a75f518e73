"""Which site each name means."""
