"""Text for a stream whose encoding lacks the mathematical symbols: β becomes beta."""

import unicodedata

_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+-", "−": "-", "·": "*", "×": "x", "∞": "inf"}
_SIGNS |= {"√": "sqrt", "∫": "integral", "→": "->", "²": "^2", "³": "^3", "–": "-", "½": "1/2"}


def _spelling(character: str) -> str:
    words = unicodedata.name(character, "").split()
    if len(words) == 4 and words[0] == "GREEK" and words[2] == "LETTER":
        name = words[3].replace("LAMDA", "LAMBDA")
        return name.title() if words[1] == "CAPITAL" else name.lower()
    plain = _SIGNS.get(character) or unicodedata.normalize("NFKC", character)
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()


def spelled_for(stream: object, text: str) -> str:
    """``text``, with each character that the stream cannot encode spelled in ASCII."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    missing = (c for c in set(text) if not c.encode(encoding, "ignore")) if not text.isascii() else ()
    return text.translate({ord(c): _spelling(c) for c in missing})
