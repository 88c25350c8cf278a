"""Running an evaluator over many nodes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.balls.precision import for_this_call
from hpinv.compatibility import stored
from hpinv.progress import progress
from hpinv.running.computation import Computation

_BATCH = 512


@stored
@dataclass(frozen=True)
class Execution:
    """Where samples are computed, and where they are kept."""

    workers: int | Executor | None = None
    checkpoint: Path | None = None


def evaluate_all(
    evaluator: Computation, nodes: Sequence[Node], digits: int, execution: Execution
) -> list[arb]:
    """The evaluator's ball for each node, in order. Workers and checkpoints change no bit of them."""
    if not nodes or (execution.checkpoint is None and execution.workers in (None, 1)):
        return _in_batches(evaluator, nodes, digits)
    if execution.checkpoint is None:
        found: dict[tuple[int, Node], arb] = {}
        _one_by_one(evaluator, nodes, digits, execution.workers, found.__setitem__)
        return [found[digits, node] for node in nodes]

    from hpinv.running.checkpoint import checkpoint

    with checkpoint(execution.checkpoint, evaluator, nodes, digits) as journal:
        if missing := [node for node in nodes if (digits, node) not in journal.samples]:
            with journal.appending() as save:
                _one_by_one(evaluator, missing, digits, execution.workers, save)
        return [journal.samples[digits, node] for node in nodes]


def _in_batches(evaluator: Computation, nodes: Sequence[Node], digits: int) -> list[arb]:
    values: list[arb] = []
    with progress(len(nodes), "sampling") as advance:
        for start in range(0, len(nodes), _BATCH):
            batch = nodes[start : start + _BATCH]
            values += evaluator.values(batch, digits)
            advance(len(batch))
    return values


def _one_by_one(
    evaluator: Computation,
    nodes: Sequence[Node],
    digits: int,
    workers: int | Executor | None,
    keep: Callable[[tuple[int, Node], arb], None],
) -> None:
    """Hand over each value as soon as it exists."""
    from hpinv.running.parallel import open_workers

    keys, function = [(digits, node) for node in nodes], partial(_value, evaluator)
    with progress(len(nodes), "sampling") as advance:

        def receive(index: int, value: arb) -> None:
            keep(keys[index], value)
            advance(1)

        if workers is None or workers == 1:
            for index, key in enumerate(keys):
                receive(index, function(key))
            return
        # A verb samples many times, often only a few nodes, so it keeps its workers until it returns.
        with for_this_call((evaluator, workers), partial(open_workers, function, workers)) as opened:
            opened.for_each(keys, receive)


def _value(evaluator: Computation, key: tuple[int, Node]) -> arb:
    digits, node = key
    return evaluator.values([node], digits)[0]
