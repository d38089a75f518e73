"""Methods that end with a proof of optimality."""
