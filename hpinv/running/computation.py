"""What workers and checkpoints need to know of a transform that can be called."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from flint import arb

from hpinv.balls.nodes import Node
from hpinv.compatibility import stored_fields


class Computation(ABC):
    """Nodes go in, and balls come out."""

    #: The transform, as the user would name it.
    label: str
    #: The most digits it can give, if there is a limit.
    most_digits: int | None = None

    @property
    @abstractmethod
    def opaque(self) -> bool:
        """Whether it runs the user's code, which may change as it runs, or read what hpinv cannot see."""

    @abstractmethod
    def values(self, nodes: Sequence[Node], digits: int) -> list[arb]:
        """Finite balls for F at the nodes, aiming at so many correct digits, or an InputError."""

    def identity(self) -> dict[str, Any]:
        """All that its values depend on, under the names that a checkpoint stores.

        By default that is its public attributes, but for the words that describe it. Private ones are caches.
        """
        fields = stored_fields(type(self), vars(self)).items()
        return {name: x for name, x in fields if name[0] != "_" and name not in ("label", "notes", "guess")}
