"""Reading uploads in worker processes, so that the server never holds a parsed file."""
