"""Routes for a fleet of vehicles."""
