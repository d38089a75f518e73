"""Tables about pairs of sites: links, matrices and demands."""
