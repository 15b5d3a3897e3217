"""Users' names and times as text for a terminal."""

import unicodedata

from supersol.jobshop.instance import JobShop, Label


def printable(name: Label) -> str:
    """The name on one line, with control characters spelt out so that they do nothing."""
    text = str(name)
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def width_of(text: str) -> int:
    """In a terminal's columns: Chinese takes two for each letter, and an accent none."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if unicodedata.category(char) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


def padded(text: str, width: int) -> str:
    return text + " " * (width - width_of(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def machine_order(shop: JobShop) -> list[Label]:
    """The shop's own order. In a shop with options, machines such as A1 and A2 stand together."""
    machines = shop.machines
    if not shop.has_options:
        return machines
    series: dict[str, list[Label]] = {}
    for machine in machines:
        series.setdefault(str(machine).rstrip("0123456789"), []).append(machine)
    return [
        on
        for like in series.values()
        for on in sorted(like, key=lambda on: (len(str(on)), str(on)))
    ]
