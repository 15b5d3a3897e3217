"""The sections of a config. docs/configs.md says what each key means."""

import re
from functools import cached_property
from math import isclose
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from supersol.experiments.options import Options
from supersol.experiments.runs import QUANTITIES, SHARES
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
from supersol.report.markup import split_mathematics

Labels = dict[str, str]
"""A value for each axis."""
MEASURE = "measure"
"""The axis that tells the measures apart, in a view of several."""


def _quantity(name: str) -> str:
    whose, dot, what = name.rpartition(".")
    if what not in QUANTITIES:
        raise ValueError(unknown("quantity", name, [whose + dot + each for each in QUANTITIES]))
    return name


Quantity = Annotated[str, AfterValidator(_quantity)]


def _by_name(measures: Any) -> Any:
    """`[horizon, nodes]` is short for `{horizon: horizon, nodes: nodes}`."""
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


class FromPython(Section):
    """Any other key is a keyword for the function."""

    model_config = ConfigDict(extra="allow")

    call: Many[str]
    count: Positive = 25
    seed: Count = 1

    @property
    def axes(self) -> dict[str, list[Any]]:
        return {name: as_list(values) for name, values in (self.model_extra or {}).items()}


class Instances(Section):
    generate: Generate | None = None
    python: FromPython | None = None
    files: Many[str] | None = None
    format: str | None = None
    instance: Label | None = None
    column: Annotated[Many[str], BeforeValidator(_as_flags)] | None = None
    unit: str | None = None
    start: Label | None = None
    shift: Many[str] | None = None
    holiday: Many[Label] | None = None
    dates: str | None = None
    weights: dict[str, float] | None = None
    statuses: dict[str, str] | None = None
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
        self.exactly_one_of("generate", "files", "python")
        # Released configs may have a `format` beside `generate`, where it is ignored.
        for key in self.reading.keys() - {"format"} if not self.files else ():
            other = "generate" if self.generate else "python"
            raise ValueError(f"'{key}' says how to read files, so it does not go with '{other}'")
        return self


Statistic = Literal["mean", "median", "geometric-mean"]


def _statistic(name: Any) -> Any:
    usual = ("geometric", "geometric_mean", "geometric mean", "geomean", "gmean")
    return "geometric-mean" if name in usual else name


class Measure(Section):
    of: Quantity
    per: Quantity | None = None
    ratio: Literal["each", "totals"] = "each"
    statistic: Annotated[Statistic, BeforeValidator(_statistic)] = "mean"
    shift: Annotated[float, Field(ge=0)] = 0
    label: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_quantity(cls, data: Any) -> Any:
        return {"of": data} if isinstance(data, str) else data

    @property
    def quantities(self) -> list[str]:
        return [self.of] if self.per is None else [self.of, self.per]

    @property
    def of_shares(self) -> bool:
        return all(name.rpartition(".")[2] in SHARES for name in self.quantities)

    @property
    def is_share(self) -> bool:
        return self.of_shares and self.per is None and self.statistic == "mean"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ratio == "totals" and self.statistic != "mean":
            raise ValueError(f"a ratio of totals is one number, so it has no {self.statistic}")
        if self.shift and self.statistic != "geometric-mean":
            raise ValueError("a shift is for 'statistic: geometric-mean'")
        return self


class Published(NamedTuple):
    """A value from a paper, as text. `read_as` differs where the value is taken for a misprint."""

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

    def at(self, labels: Labels) -> Published | None:
        return self.cells.get(tuple(labels[axis] for axis in self.axes))


def _by_labels(rows: list[list[str]]) -> dict[tuple[str, ...], str]:
    """Each row's number by its labels. Decimals were kept as typed, so a label 2.0 becomes 2."""
    return {
        tuple(label_of(float(cell)) if DECIMAL.fullmatch(cell) else cell for cell in labels): number
        for *labels, number in rows
    }


class View(Section):
    """One measure or several, in some of the cells."""

    measure: Many[str] | None = None
    where: dict[str, Many[Label]] = {}

    @property
    def axes_named(self) -> dict[str, list[str]]:
        """The axes that each key names."""
        return {"where": list(self.where)}


def _caption(text: str) -> str:
    for at, part in enumerate(split_mathematics(text)):
        bare = re.sub(r"\\.", "", part)
        if at % 2 and bare.count("{") != bare.count("}"):
            raise ValueError(f"the braces in ${part}$ do not match")
        if "$" in bare:
            raise ValueError(
                "a $ starts mathematics that does not end; write \\$ for a dollar sign"
            )
    return text


def _latex_label(text: str) -> str:
    if not re.fullmatch(r"[\w:./+-]+", text, re.ASCII):
        raise ValueError(f"'{text}' cannot be a LaTeX label; use letters, digits, ':' and '-'")
    return text


class TableView(View):
    name: FileName
    title: Label | None = None
    caption: Annotated[Label, AfterValidator(_caption)] | None = None
    label: Annotated[Label, AfterValidator(_latex_label)] | None = None
    rows: Many[str] = []
    columns: Many[str] = []
    decimals: Annotated[int, Field(ge=0, le=9)] = 2

    @property
    def axes_named(self) -> dict[str, list[str]]:
        return super().axes_named | {"rows": self.rows, "columns": self.columns}


class Plot(View):
    name: FileName
    title: Label | None = None
    x: Many[str] = []
    solved: Literal["proved", "feasible", "super"] | None = None
    series: Many[str] = []
    panels: Many[str] = []
    x_label: Label | None = None
    log: Many[Literal["x", "y"]] = []

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.x or self.solved):
            raise ValueError("the key 'x' is missing")
        if self.x and self.solved:
            raise ValueError("a plot with 'solved' has its measure across, so it takes no 'x'")
        return self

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


class Paired(Section):
    along: str
    lower: Label
    higher: Label
    test: Literal["wilcoxon", "t", "sign"] = "wilcoxon"
    level: Annotated[float, Field(gt=0, lt=1)] = 0.05


class Claim(View):
    text: Label
    every_cell: Between | None = None
    rises: Rises | None = None
    larger_effect: LargerEffect | None = None
    paired: Paired | None = None
    near_paper: Annotated[float, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one_of("every_cell", "rises", "larger_effect", "paired", "near_paper")
        return self

    @property
    def axes_named(self) -> dict[str, list[str]]:
        effect = self.larger_effect
        return super().axes_named | {
            "rises": [self.rises.along] if self.rises else [],
            "paired": [self.paired.along] if self.paired else [],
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

    def published(self, measure: str, labels: Labels) -> Published | None:
        if self.paper and measure in (self.paper.measures or [self.first_measure]):
            return self.paper.at(labels)
        return None

    @property
    def run_axes(self) -> set[str]:
        """The axes along which the instances stay the same."""
        return {"effort", MEASURE, *(axis for block in self.grid for axis in block)}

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
