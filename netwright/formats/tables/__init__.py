"""Spreadsheets, and the path that graph files share with them.

A reader makes a `Book` of text. `layout` says which sheet and column plays which role, and
`assembly` turns the two into an instance.
"""
