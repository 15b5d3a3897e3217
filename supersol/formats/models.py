"""Models and their plans as JSON files."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from supersol.csp.document import FORMAT, problem_from_dict, problem_to_dict
from supersol.csp.model import Model, model_of
from supersol.csp.plan import ModelPlan, ModelRepair
from supersol.csp.result import Status
from supersol.errors import InputError
from supersol.formats.cpmpy import from_cpmpy, is_cpmpy
from supersol.formats.documents import check_format, list_of, object_of, parse_json, readable_json
from supersol.formats.settings import one_of
from supersol.formats.text import read_bytes
from supersol.formats.xcsp3 import looks_like_xcsp3
from supersol.storage import write_text

VERSION = 3
"""Version 3 of a saved model adds `symmetry_breaking` and `helpers`."""


def as_model(given: Any) -> Model | None:
    """Our model, or CPMpy's translated. None for anything else."""
    return from_cpmpy(given) if is_cpmpy(given) else given if isinstance(given, Model) else None


def holds_model(source: Any) -> bool:
    """Whether it is a model or a model's plan, or a file of either. A pipe is left unread."""
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        data = read_bytes(os.fspath(source))
        return looks_like_xcsp3(data[:4096]) or f'"{FORMAT}"'.encode() in data.replace(b"\0", b"")
    return isinstance(source, Model | ModelPlan) or is_cpmpy(source)


def write_model(model: Any, path: str | Path) -> None:
    """Save a model, ours or CPMpy's, as JSON that `read` opens."""
    if (own := as_model(model)) is None:
        raise InputError(f"{path}: expected a model to save, not a {type(model).__name__}")
    if Path(path).suffix.lower() in (".xml", ".lzma", ".xz"):
        raise InputError(f"{path}: a model is saved as JSON, not as XCSP3; name the file .json")
    problem = own.problem()
    # Written as one list, both kinds of constraint share their tables.
    both, count = [*problem.constraints, *problem.symmetry_breaking], len(problem.constraints)
    document = problem_to_dict(replace(problem, constraints=both))
    if problem.symmetry_breaking or problem.helpers:
        document |= {
            "version": VERSION,
            "constraints": document["constraints"][:count],
            "symmetry_breaking": document["constraints"][count:],
            "helpers": [problem.names[x] for x in sorted(problem.helpers)],
        }
    write_text(path, readable_json(document))


def model_from_dict(document: dict[str, Any], source: str) -> Model:
    """From a saved model, or from a model's plan."""
    try:
        if document.get("format") != FORMAT:
            return model_of(problem_from_dict(document.get("instance")), Path(source).stem)
        check_format(document, FORMAT, VERSION, "instance")
        rest = dict(document, version=2)
        own, extra, helpers = (
            list_of(rest.pop(key, default), key)
            for key, default in (("constraints", None), ("symmetry_breaking", []), ("helpers", []))
        )
        problem = problem_from_dict(rest | {"constraints": own + extra})
        if strangers := [name for name in helpers if name not in problem.names]:
            raise InputError(f"helpers: {strangers[0]!r:.40} is not a variable")
    except InputError as error:
        place = str(error).removeprefix("instance.").removeprefix("instance: ")
        raise InputError(f"{source}: {place}") from None
    problem = replace(
        problem,
        constraints=problem.constraints[: len(own)],
        symmetry_breaking=problem.constraints[len(own) :],
        helpers=frozenset(map(problem.names.index, helpers)),
    )
    return model_of(problem, Path(source).stem)


def model_plan_from_dict(document: dict[str, Any], source: str) -> ModelPlan:
    """Checks the plan's shape. Whether the plan is right is for the verifier."""

    def values(given: Any, place: str) -> dict[str, Any]:
        return object_of(given, f"{source}: {place}")

    def items(key: str) -> list[Any]:
        return list_of(document.get(key) or [], f"{source}: {key}")

    def names(given: Any) -> tuple[str, ...]:
        return tuple(map(str, list_of(given, f"{source}: a break")))

    def number(key: str) -> int | None:
        if type(given := document.get(key)) not in (int, type(None)):
            raise InputError(f"{source}: {key} must be a whole number, not {given!r:.40}")
        return given

    check_format(document, "supersol-plan", VERSION, source)
    repairs = [values(entry, "a repair") for entry in items("repairs")]
    solutions = [values(solution, "solutions") for solution in items("solutions")]
    solution = document["solution"]
    return ModelPlan(
        one_of(document.get("status"), Status, f"{source}: status"),
        model_from_dict(document, source).problem(),
        values(document.get("settings"), "settings"),
        solution=None if solution is None else values(solution, "solution"),
        objective=number("objective"),
        bound=number("bound"),
        repairs=[
            ModelRepair(
                names(entry.get("break")), values(entry.get("moves"), "moves"), entry.get("cost")
            )
            for entry in repairs
        ],
        unrepairable=list(map(names, items("unrepairable"))),
        stats=values(document.get("stats") or {}, "stats"),
        solutions=None if document.get("solutions") is None else solutions,
        guarantee=number("guarantee"),
        undecided=list(map(names, items("undecided"))),
        cause=None if document.get("cause") is None else list(map(names, items("cause"))),
    )


def model_document(text: str, source: str) -> dict[str, Any] | None:
    """The JSON of a saved model or of a model's plan. None for any other text."""
    if f'"{FORMAT}"' not in text or not text.lstrip().startswith("{"):
        return None
    document = parse_json(text, source)
    return document if document.get("format") == FORMAT or "solution" in document else None
