"""From sheets with their roles to an instance."""
