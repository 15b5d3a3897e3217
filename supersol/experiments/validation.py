"""What the sections of a config share: strict checking, and errors in plain words."""

import re
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from supersol.formats.yaml_source import Place, Source, unknown

T = TypeVar("T")
ONE_VALUE = "an option has one value here; to try several, move it under 'grid'"


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields and cls.model_config.get("extra") != "allow":
                context = {"key": key, "cause": unknown("key", key, cls.model_fields)}
                raise PydanticCustomError("unknown_key", "{cause}", context)
        return data

    def exactly_one_of(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")


S = TypeVar("S", bound=Section)


def validate(section: type[S], data: Any, source: Source, place: Place = ()) -> S:
    try:
        return section.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = [first["ctx"]["key"]] if first["type"] == "unknown_key" else []
        raise source.error([*place, *first["loc"], *key], _cause(first)) from None


def _cause(error: ErrorDetails) -> str:
    match error["type"]:
        case "missing":
            return f"the key '{error['loc'][-1]}' is missing"
        case "value_error":
            return str(error["ctx"]["error"])
        case "unknown_key":
            return error["msg"]
        case "model_type" | "dict_type":
            return "expected keys with values, as in 'key: value'"
        case "too_short":
            return "must not be empty"
        case "literal_error" if isinstance(error["input"], str) and "'" in error["ctx"]["expected"]:
            return unknown("value", error["input"], re.findall("'(.*?)'", error["ctx"]["expected"]))
        case _ if isinstance(error["input"], list) and error["loc"][:1] == ("options",):
            return ONE_VALUE
    given = "nothing" if error["input"] is None else f"{error['input']!r:.40}"
    return f"{error['msg'].replace('Input should', 'must')}, not {given}"


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def label_of(value: Any) -> str:
    """How a value of an axis is written in tables, and matched in `where`."""
    if isinstance(value, dict):
        raise ValueError("expected a word or a number")
    if isinstance(value, list):
        return ",".join(map(label_of, value)) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "all" if value is None else str(value)


def file_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w .+-]{0,99}", name) or name[-1] in ". ":
        raise ValueError(f"'{name}' cannot name a file; use letters, digits, '-' and '_'")
    return name


Many = Annotated[list[T], BeforeValidator(as_list), Field(min_length=1)]
"""A list, or its only item."""
Label = Annotated[str, BeforeValidator(label_of)]
FileName = Annotated[Label, AfterValidator(file_name)]
Count = Annotated[int, Field(ge=0)]
Positive = Annotated[int, Field(ge=1)]
