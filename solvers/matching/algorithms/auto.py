"""`auto` and `exact` coincide here: each exact method reports a quick answer first."""

from solvers.matching.algorithms.exact import backup, blossom, projects, simplex

perfect_matching, t_join, edge_cover = blossom.match, blossom.join, blossom.cover
simplex_matching, simplex_cover = simplex.match_by_mip, simplex.cover_by_mip
terminal_backup = backup.by_mip
project_assignment = projects.by_mip
