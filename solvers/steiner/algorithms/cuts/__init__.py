"""Branch and cut on the directed cut relaxation, with HiGHS for the linear programs."""
