"""What an editor is told of the library."""

import ast
import inspect
from importlib import import_module
from typing import get_overloads

import supersol
from supersol.api.solving import Options, solve
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan


def test_the_overloads_of_solve_have_its_keywords_and_say_which_plan_comes_back():
    _, *keywords = inspect.signature(solve).parameters.values()
    assert Options.__annotations__ == {keyword.name: keyword.annotation for keyword in keywords}
    hints = [overload.__annotations__ for overload in get_overloads(solve)]
    returns = {hint["problem"]: hint["return"] for hint in hints}
    assert returns == {JobShop: Plan, "Model": "ModelPlan"}


def test_a_type_checker_sees_each_public_name_in_the_module_that_has_it():
    imports = [
        (node.module, alias.asname)
        for node in ast.walk(ast.parse(inspect.getsource(supersol)))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("supersol.")
        for alias in node.names
    ]
    assert sorted(name for _, name in imports) == supersol.__all__
    for module, name in imports:
        assert getattr(supersol, name) is getattr(import_module(module), name)
