"""The view of one comparison: `page` puts it together, and each other module is a tab."""
