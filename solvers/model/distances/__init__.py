"""What it costs to get from one site to another. Models, checkers and algorithms all ask here."""

from solvers.model.distances.direct import between, metric_points
from solvers.model.distances.metrics import METRICS

__all__ = ["METRICS", "between", "metric_points"]
