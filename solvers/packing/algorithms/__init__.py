"""One package per problem, and one file per method."""
