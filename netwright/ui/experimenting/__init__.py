"""The Experiments page: setting one up, and viewing it."""
