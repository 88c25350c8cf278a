"""What the names of columns say about them."""

import re

_ROLES = {
    "beta": "beta β b x t s time times tau τ delay chan channel channels ch zeit temps tiempo",
    "value": "y f z c g value values val signal amplitude amp intensity count counts data decay corr "
    "correlator mean response",
    "sigma": "sigma sigmas σ std stdev stddev sd sdev stderr se sem noise standard",
    "bound": "bound bounds radius rad tol tolerance",
    "error": "error errors err dy df dz dc dg yerr uncertainty unc deviation fehler ±",
    "index": "index idx id no nr row unnamed",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
ERROR_ROLES = ("sigma", "bound", "error")


def is_telling(name: str) -> bool:
    """Whether a name is a word, which is surer of its role than a letter."""
    return len(_words(name)[0]) > 2


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|±", re.split(r"[(\[/]", name.casefold())[0])


def role(name: str) -> str | None:
    """One of "beta", "value", "index" and ``ERROR_ROLES``, if the name is a usual one. A unit is ignored."""
    roles = [_ROLE_OF.get(word) for word in _words(name)]
    return next((found for found in ERROR_ROLES if found in roles), roles[0] if roles else None)
