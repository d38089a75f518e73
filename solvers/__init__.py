"""The mathematics: problems, algorithms and their checkers. Internal; use `netwright`."""
