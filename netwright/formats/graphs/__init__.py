"""Graph files. Their nodes and edges become sheets, so that attributes get roles as columns do."""
