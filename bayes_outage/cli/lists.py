"""Options that take several values: repeated, or joined by commas."""

from bayes_outage.errors import InputError


def joined(values: list[str] | None) -> str | None:
    return ",".join(values) if values else None


def words(values: list[str] | None) -> list[str]:
    return [word.strip() for value in values or () for word in value.split(",") if word.strip()]


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} takes numbers, such as 30 or 2.5; got {text!r}.") from None


def numbers(values: list[str] | None, flag: str) -> list[float]:
    return [number(word, flag) for word in words(values)]


def assignments(values: list[str] | None, flag: str) -> dict[str, str]:
    """Each NAME=VALUE of a repeated option."""
    pairs = {}
    for value in values or ():
        name, _, text = (part.strip() for part in value.partition("="))
        if not name or not text:
            raise InputError(f"{flag} takes NAME=VALUE; got {value!r}.")
        if name in pairs:
            raise InputError(f"{flag} names {name} twice. Give it once.")
        pairs[name] = text
    return pairs
