"""Running an evaluator over many nodes."""

from collections.abc import Sequence

from flint import arb

from hpinv.report.progress import progress
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.nodes import Node
from hpinv.sources.source import Execution

_BATCH = 512


def evaluate_all(evaluator: Evaluator, nodes: Sequence[Node], digits: int, execution: Execution) -> list[arb]:
    """The evaluator's ball for each node, in order."""
    values: list[arb] = []
    with progress(len(nodes), "sampling") as advance:
        for start in range(0, len(nodes), _BATCH):
            batch = nodes[start : start + _BATCH]
            values += evaluator.values(batch, digits)
            advance(len(batch))
    return values
