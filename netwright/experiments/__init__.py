"""Many runs at once: generating instances, planning the runs, and summing them up."""
