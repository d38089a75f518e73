"""What calamine does not report of a workbook, found by one pass over each kind of file.

That pass also measures the sheets, because calamine allocates every cell between two far ones.
"""
