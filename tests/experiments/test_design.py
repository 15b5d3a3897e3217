import inspect
import json
import re

import pytest

import supersol
from supersol.errors import InputError, InputWarning
from supersol.experiments import PAPER, built_in
from supersol.experiments.design import load
from supersol.experiments.options import Options
from supersol.jobshop.generator import generate
from tests.support.command import ROOT
from tests.support.experiments import TINY, write_config


def keys(tmp_path, text):
    return set(load(write_config(tmp_path, text)).tasks)


def test_cells_share_their_baseline(tmp_path):
    design = load(write_config(tmp_path))
    assert [cell.labels["b"] for cell in design.cells] == ["0", "1"]
    assert len(design.tasks) == 4 * 2 + 4


def test_widening_keeps_every_key(tmp_path):
    wider = TINY.replace("[0, 1]", "[2, 0, 1]").replace("count: 4", "count: 5")
    assert keys(tmp_path, TINY) < keys(tmp_path, wider)


def test_spelling_out_defaults_keeps_every_key(tmp_path):
    spelt = TINY.replace("delay: 1", "delay: 2.0, a: 1, seed: 0, break_machines: all")
    assert keys(tmp_path, spelt) == keys(tmp_path, TINY.replace(", delay: 1", ""))


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ("delay: 1", "delay: 2", 4),
        ("delay: 1", "delay: 1, repair_jobs: 0", 4),
        ("delay: 1", "delay: 1, seed: 1", 0),
        ("delay: 1", "delay: 1, node_limit: 9", 0),
        ("paper", "auto", 0),
        ("max_duration: 3", "max_duration: 30", 0),
    ],
)
def test_a_changed_setting_changes_the_keys_that_depend_on_it(tmp_path, old, new, kept):
    assert len(keys(tmp_path, TINY) & keys(tmp_path, TINY.replace(old, new))) == kept


def test_a_file_is_known_by_its_content(tmp_path):
    config = "instances: {files: 'shops/*.json'}\nmeasures: {horizon: horizon}"
    (tmp_path / "shops").mkdir()
    shop = tmp_path / "shops" / "a.json"
    shop.write_text(json.dumps(generate(seed=1).to_dict()))
    first = keys(tmp_path, config)
    shop = shop.rename(shop.with_name("b.json"))
    assert keys(tmp_path, config) == first
    shop.write_text(json.dumps(generate(seed=2).to_dict()))
    assert keys(tmp_path, config).isdisjoint(first)


def test_files_are_cells_of_their_own_unless_grouped(tmp_path):
    for seed in (1, 2):
        (tmp_path / f"{seed}.json").write_text(json.dumps(generate(seed=seed).to_dict()))
    config = "instances: [{files: '*.json'}, {files: '*.json', group: both}]\nmeasures: {n: nodes}"
    cells = load(write_config(tmp_path, config)).cells
    assert [(*cell.labels.values(), len(cell.instances)) for cell in cells] == [
        ("1.json", "", 1),
        ("2.json", "", 1),
        ("", "both", 2),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "baseline:",
            "basline:",
            "line 7, basline: unknown key 'basline'; did you mean 'baseline'",
        ),
        ("machines", "machnes", "line 3, instances[0].generate.machnes: unknown key"),
        ("b: [0, 1]", "dealy: [1]", "line 6, grid.dealy: unknown option 'dealy'; did you mean"),
        ("b: [0, 1]", "x: {one: {bb: 1}}", "grid.x.one.bb: unknown key 'bb'; did you mean 'b'"),
        ("[0, 1]", "[0, -1]", "grid.b[1]: must be greater than or equal to 0, not -1"),
        ("[0, 1]", "[true]", "must be a valid integer"),
        ("delay: 1", "delay: [1, 2]", "options.delay: an option has one value here"),
        ("delay: 1", "delay: 1:30", "--delay 1:30 has a unit, but the shop names none"),
        ("count: 4", "seed: 010", "must be a valid integer, not '010'"),
        ("b: [0, 1]", "machines: [3, 4]", "give it under 'instances: generate'"),
        ("of: horizon", "of: objective", "measures.price: a job shop's objective is its 'horizon'"),
        ("grid:", "claims: {text: t, every_cell: {above: 1, equals: 2}}\ngrid:", "or else equals"),
        ("[0, 1]", "[]", "at least one value"),
        ("[0, 1]", "[0, 1", "not valid YAML"),
        ("[0, 1]", "[0]\n  b: [1]", "line 7, grid.b: this key is given twice"),
        ("[0, 1]", "[0]\n  x: {y: {b: 1}}", "two axes both set 'b'"),
        ("b: [0, 1]", "mean: {x: {}}", "a column of this name"),
        ("b: [0, 1]", "jobs: {x: {}}", "a column of this name"),
        ("b: [0, 1]", "break_machines: 7", "there is no machine '7'"),
        ("b: [0, 1]", "frozen: x=1", "is for general models"),
        ("engine: paper", "engine: papr", "unknown value 'papr'; did you mean 'paper'"),
        ("delay: 1", "delay: .nan", "finite"),
        ("delay: 1", "delay: 0", "must be above 0"),
        ("of: horizon", "of: horizn", "unknown quantity 'horizn'; did you mean 'horizon'"),
        ("of: horizon, ", "", "measures.price: the key 'of' is missing"),
        ("baseline: {method: plain}", "", "needs a baseline"),
        ("count: 4", "count: 4000000000", "the limit is"),
        ("max_duration: 3", "max_duration: 1", "instances[0]: --min-duration 2 is above"),
        ("- generate", "- files: none*.txt\n  - generate", "no file matches 'none*.txt'"),
        ("grid:", "name: ../up\ngrid:", "cannot name a file"),
        ("grid:", "version: 2\ngrid:", "version: must be 1"),
        ("grid:", "tables: {name: summary}\ngrid:", "another file has this name"),
        ("grid:", "tables: {name: t, rows: job}\ngrid:", "unknown axis 'job'; did you mean 'jobs'"),
        ("grid:", "plots: {name: p, x: b, measure: prize}\ngrid:", "unknown measure 'prize'"),
        ("grid:", "claims: {text: t}\ngrid:", "give exactly one of"),
        ("grid:", "paper: {axes: b, values: [[0]]}\ngrid:", "then a number"),
        ("grid:", "title: &x [*x]\ngrid:", "nested over"),
        ("grid:", "title: &x {<<: *x}\ngrid:", "cannot be merged"),
        (TINY, "[" * 5000, "nested"),
        (TINY, "just text", "expected keys with values"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_config_is_refused_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match="tiny.yaml.*" + re.escape(message)):
        load(write_config(tmp_path, TINY.replace(old, new)))


def test_aliases_cannot_blow_up(tmp_path):
    lines = ["a0: &a0 x"] + [f"a{n}: &a{n} [{f'*a{n - 1}, ' * 30}]" for n in range(1, 9)]
    with pytest.raises(InputError, match="values"):
        load(write_config(tmp_path, "\n".join(lines)))


@pytest.mark.parametrize(
    "section", ["tables: {name: t, where: {b: 5}}", "paper: {axes: b, values: [[5, 1.1]]}"]
)
def test_a_label_that_no_cell_has_is_a_warning(tmp_path, section):
    with pytest.warns(InputWarning, match="no cell has b '5'"):
        load(write_config(tmp_path, TINY + section))


def test_a_model_has_no_horizon_to_measure(tmp_path):
    config = f"instances: {ROOT / 'instances/meetings.xml'}\nmeasures: horizon"
    with pytest.raises(InputError, match="line 2, measures: a model has no horizon"):
        load(write_config(tmp_path, config))


def test_short_forms_mean_what_the_long_ones_do(tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,duration\nA,010,3\nA,8,2\n")
    short = """instances: [shop.csv]
options: {node_limit: 2e3, time_limit: 5e-1, break_machines: [010]}
measures: [horizon, nodes]"""
    long = """instances: {files: shop.csv}
options: {node_limit: 2000, time_limit: 0.5, break_machines: ['010']}
measures: {horizon: {of: horizon}, nodes: {of: nodes}}"""
    assert load(write_config(tmp_path, short)).config == load(write_config(tmp_path, long)).config


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_is_the_same(tmp_path, encoding):
    (tmp_path / "saved.yaml").write_text(TINY, encoding=encoding, newline="\r\n")
    assert set(load(tmp_path / "saved.yaml").tasks) == keys(tmp_path, TINY)


@pytest.mark.filterwarnings("error")
def test_the_built_in_configs_are_valid_and_free_of_the_clock():
    designs = {name: load(path) for name, path in built_in().items()}
    assert designs.keys() > set(PAPER)
    del designs["own"]  # The manual's example, which shows how to end a method that hangs.
    for design in designs.values():
        assert not any("time_limit" in task.keywords for task in design.tasks.values())
    table1 = designs["table1"]
    published = {tuple(row[:-1]) for row in table1.config.paper.values}
    assert len(published & {tuple(cell.labels.values()) for cell in table1.cells}) == 48
    assert min(len(cell.instances) for cell in table1.cells) >= 25
    assert len(designs["table2"].cells) == 20


def test_every_keyword_of_solve_is_an_option():
    left_out = inspect.signature(supersol.solve).parameters.keys() - Options.model_fields.keys()
    assert left_out == {"problem", "all", "workers", "on_progress"}


def test_a_version_1_config_still_loads():
    design = load(ROOT / "tests/data/formats/config-v1.yaml")
    assert (design.name, len(design.cells), len(design.tasks)) == ("sample", 6, 14)
