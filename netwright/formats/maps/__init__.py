"""Streets and points, from any map format to links and sites.

A reader makes `Layer`s. `selection` picks those that are meant and `sheets` shows their attributes
as tables, which get their roles as any others do. `build` then joins the lines and attaches the
points. The libraries for maps are imported on use.
"""
