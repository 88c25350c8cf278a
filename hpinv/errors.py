"""The errors that hpinv raises on purpose."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Self


class HpinvError(Exception):
    """Base of every error that hpinv raises on purpose."""

    #: Keywords with which the same call is expected to work, if any are known.
    retry: Mapping[str, Any] = MappingProxyType({})

    def with_retry(self, **keywords: Any) -> Self:
        self.retry = keywords
        return self


class InputError(HpinvError, ValueError):
    """An argument, a formula or a file is not usable. The command exits with status 2."""


class LimitError(InputError):
    """A request is past a documented limit."""


class ContradictionError(InputError):
    """The samples provably contradict a hypothesis or their own error model."""


class ProofError(HpinvError):
    """What was asked for cannot be proved from this input. The command exits with status 3."""


class NoOriginalError(ProofError):
    """It is proved that what was asked for does not exist."""


class GoalError(HpinvError):
    """A goal was missed. ``best`` is the best valid result, or None. The command exits with status 3."""

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best
