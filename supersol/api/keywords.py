"""Which keywords of `solve` belong to job shops, and which to models."""

from typing import Any

from supersol.errors import InputError

GOALS = ("default", "horizon", "repairable", "max-repair", "mean-repair", "worst-case")
SHOP_ONLY = (
    "break_machines",
    "repair_jobs",
    "repair_machines",
    "horizon",
    "break_kind",
    "keep_order",
    "commit",
)
MODEL_ONLY = {
    "break_set": "use --break-machines",
    "repair_set": "use --repair-jobs or --repair-machines",
    "alternative": "in a job shop a broken operation starts --delay later",
    "repair_values": "in a job shop repairs only move operations later",
    "repair_variables": "use --repair-jobs or --repair-machines",
    "unbreakable": "use --break-machines",
    "frozen": "use --repair-jobs or --repair-machines",
    "auxiliary": "in a job shop every operation that moves counts",
    "repair_bound": "use --horizon",
    "events": "a job shop breaks as --break-kind says",
    "repair_cost": "in a job shop every operation that moves counts as 1",
    "min_chance": "use --a",
    "breaks": "a job shop breaks as --break-kind says",
    "keep_symmetry_breaking": "a job shop declares no such constraints",
}
"""Each with what to tell someone who gives it for a job shop."""
TRUE_OF_SHOPS = {"alternative": "larger", "repair_values": "later", "repair_variables": "any"}


def refuse_for_shops(options: dict[str, Any]) -> None:
    """Takes the models' keywords out of `options`, and refuses any that asks for something."""
    for name, advice in MODEL_ONLY.items():
        value = options.pop(name, None)
        if value is not None and value != TRUE_OF_SHOPS.get(name):
            shown = f" {value}" if name in TRUE_OF_SHOPS and isinstance(value, str) else ""
            raise InputError(f"{flag_of(name)}{shown} is for general models; {advice}")


def flag_of(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")
