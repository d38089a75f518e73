"""What the problems of this family are asked of: link costs, traffic and rooted trees."""
