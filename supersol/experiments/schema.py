"""The sections of a config. docs/configs.md says what each key means."""

from functools import cached_property
from math import isclose
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from supersol.experiments.methods import QUANTITIES
from supersol.experiments.options import Options
from supersol.experiments.validation import (
    Count,
    FileName,
    Label,
    Many,
    Positive,
    Section,
    as_list,
    label_of,
)
from supersol.formats import READING_KEYWORDS
from supersol.formats.yaml_source import DECIMAL, unknown

MEASURE = "measure"
"""The axis that tells the measures apart, in a view of several."""


def _quantity(name: str) -> str:
    whose, dot, what = name.rpartition(".")
    if what not in QUANTITIES:
        raise ValueError(unknown("quantity", name, [whose + dot + each for each in QUANTITIES]))
    return name


Quantity = Annotated[str, AfterValidator(_quantity)]


def _by_name(measures: Any) -> Any:
    """Bare quantities name themselves."""
    listed = as_list(measures)
    return {name: name for name in listed} if all(isinstance(n, str) for n in listed) else measures


class Generate(Section):
    jobs: Many[Positive] = [3]
    machines: Many[Positive] = [3]
    min_duration: Many[Count] = [2]
    max_duration: Many[Count] = [10]
    identical_jobs: Many[Count] = [0]
    options: Many[Positive] = [1]
    max_release: Many[Count] = [0]
    due_factor: Many[Annotated[float, Field(gt=0)] | None] = [None]
    max_weight: Many[Positive] = [1]
    count: Positive = 25
    seed: Count = 1


def _as_flags(columns: Any) -> Any:
    """Roles with their headings, as `--column` spells them."""
    if not isinstance(columns, dict):
        return columns
    return [
        f"{role}={label_of(each)}" for role, given in columns.items() for each in as_list(given)
    ]


class Instances(Section):
    generate: Generate | None = None
    files: Many[str] | None = None
    format: str | None = None
    instance: Label | None = None
    column: Annotated[Many[str], BeforeValidator(_as_flags)] | None = None
    unit: str | None = None
    start: Label | None = None
    shift: Many[str] | None = None
    holiday: Many[Label] | None = None
    dates: str | None = None
    group: Label | None = None
    where: dict[str, Many[Label]] = {}

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords for `supersol.read`."""
        return self.model_dump(include=set(READING_KEYWORDS), exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"files": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one_of("generate", "files")
        # A format has always been passed over beside `generate`.
        for key in self.reading.keys() - {"format"} if self.generate else ():
            raise ValueError(f"'{key}' says how to read files, so it does not go with 'generate'")
        return self


class Measure(Section):
    of: Quantity
    per: Quantity | None = None
    ratio: Literal["each", "totals"] = "each"
    label: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_quantity(cls, data: Any) -> Any:
        return {"of": data} if isinstance(data, str) else data

    @property
    def quantities(self) -> list[str]:
        return [self.of] if self.per is None else [self.of, self.per]


class Published(NamedTuple):
    """A cell of a paper, as text. It is read otherwise where it is taken for a misprint."""

    printed: str
    read_as: str


class Paper(Section):
    axes: Many[str]
    values: list[list[Label]]
    read_as: list[list[Label]] = []
    measures: Many[str] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for row in (*self.values, *self.read_as):
            if len(row) != len(self.axes) + 1 or not is_number(row[-1]):
                raise ValueError(f"[{', '.join(row)}] must be a label for each axis, then a number")
        for labels in _by_labels(self.read_as).keys() - _by_labels(self.values):
            raise ValueError(f"read_as has the cell [{', '.join(labels)}], and values does not")
        return self

    @cached_property
    def cells(self) -> dict[tuple[str, ...], Published]:
        read_as = _by_labels(self.read_as)
        printed = _by_labels(self.values).items()
        return {labels: Published(text, read_as.get(labels, text)) for labels, text in printed}

    def at(self, labels: dict[str, str]) -> Published | None:
        return self.cells.get(tuple(labels[axis] for axis in self.axes))


def _by_labels(rows: list[list[str]]) -> dict[tuple[str, ...], str]:
    """The rows' numbers are kept as they were typed, so a label 2.0 has yet to become 2."""
    return {
        tuple(label_of(float(cell)) if DECIMAL.fullmatch(cell) else cell for cell in row[:-1]): row[
            -1
        ]
        for row in rows
    }


class View(Section):
    """One measure or several, in some of the cells."""

    measure: Many[str] | None = None
    where: dict[str, Many[Label]] = {}

    @property
    def axes_named(self) -> dict[str, list[str]]:
        """The axes that each key names."""
        return {"where": list(self.where)}


class TableView(View):
    name: FileName
    title: Label | None = None
    rows: Many[str] = []
    columns: Many[str] = []
    decimals: Annotated[int, Field(ge=0, le=9)] = 2

    @property
    def axes_named(self) -> dict[str, list[str]]:
        return super().axes_named | {"rows": self.rows, "columns": self.columns}


class Plot(View):
    name: FileName
    title: Label | None = None
    x: Many[str]
    series: Many[str] = []
    panels: Many[str] = []
    x_label: Label | None = None
    log: Many[Literal["x", "y"]] = []

    @property
    def axes_named(self) -> dict[str, list[str]]:
        return super().axes_named | {"x": self.x, "series": self.series, "panels": self.panels}


class Between(Section):
    above: float | None = None
    below: float | None = None
    equals: float | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.above is None and self.below is None) == (self.equals is None):
            raise ValueError("give above, below or both; or else equals")
        return self

    def admits(self, value: float) -> bool:
        if self.equals is not None:
            return isclose(value, self.equals)
        return (self.above is None or value > self.above) and (
            self.below is None or value < self.below
        )


class Rises(Section):
    along: str
    order: Many[Label]


class LargerEffect(Section):
    of: str
    than: Many[str]


class Claim(View):
    text: Label
    every_cell: Between | None = None
    rises: Rises | None = None
    larger_effect: LargerEffect | None = None
    near_paper: Annotated[float, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one_of("every_cell", "rises", "larger_effect", "near_paper")
        return self

    @property
    def axes_named(self) -> dict[str, list[str]]:
        effect = self.larger_effect
        return super().axes_named | {
            "rises": [self.rises.along] if self.rises else [],
            "larger_effect": [effect.of, *effect.than] if effect else [],
        }


class Config(Section):
    version: Literal[1] = 1
    name: FileName | None = None
    title: Label | None = None
    description: Label | None = None
    notes: Many[Label] = []
    instances: Many[Instances]
    options: Options = Options()
    grid: Many[dict[str, Any]] = [{}]
    baseline: Options | None = None
    variants: dict[str, Options] = {}
    effort: Many[Annotated[float, Field(ge=1)]] = []
    measures: Annotated[dict[FileName, Measure], BeforeValidator(_by_name), Field(min_length=1)]
    unproved: Literal["exclude", "include"] = "exclude"
    paper: Paper | None = None
    tables: Many[TableView] = []
    plots: Many[Plot] = []
    claims: Many[Claim] = []

    @property
    def first_measure(self) -> str:
        return next(iter(self.measures))

    @property
    def compared(self) -> dict[str, Options]:
        """The further runs of each instance in each cell, by the prefix of their quantities."""
        return ({"baseline": self.baseline} if self.baseline else {}) | self.variants

    def published(self, measure: str, labels: dict[str, str]) -> Published | None:
        if self.paper and measure in (self.paper.measures or [self.first_measure]):
            return self.paper.at(labels)
        return None

    def measures_of(self, view: View) -> list[str]:
        return view.measure or [self.first_measure]

    @property
    def effort_labels(self) -> dict[str, float]:
        return {label_of(effort): effort for effort in self.effort}

    def columns_of(self, measure: str) -> list[str]:
        """The summary's columns for a measure, in the order of an `Estimate`."""
        prefix = "" if measure == self.first_measure else f"{measure}_"
        return [prefix + column for column in ("averaged", "mean", "ci_low", "ci_high")]

    def label_of(self, *measures: str) -> str:
        return ", ".join(self.measures[name].label or name for name in measures)


def is_number(label: str) -> bool:
    try:
        return abs(float(label)) < float("inf")
    except ValueError:
        return False
