"""A function that a config names: its sources, their digest, and calling it.

The sources travel with the function, so it runs on any machine. It is called in a child process,
where it can print, exit or hang without harm.
"""

import ast
import atexit
import hashlib
import os
import pickle
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module, util
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from typing import Any, NamedTuple

from supersol.errors import InputError
from supersol.experiments.children import Child, Died
from supersol.report.markup import one_line

_BY_NAME = {"globals", "vars", "eval", "exec", "modules", "import_module"}
"""With one of these names, a file may call a function whose name it never spells out."""

MAX_PRINTED = 1000
"""How many bytes are kept, from the end of what a call prints."""
_MAX_CHILDREN = 3
_LOADED = b"loaded"

_children = threading.local()


class Module(NamedTuple):
    path: str
    text: str


@dataclass(frozen=True)
class Code:
    spelling: str = field(compare=False)
    module: str = field(compare=False)
    digest: str
    """A digest of the sources that the function can reach, so that other edits keep its runs."""
    sources: dict[str, Module] = field(compare=False, repr=False)
    """The modules beside the config. Empty for an installed package, which is not sent."""

    def __str__(self) -> str:
        return self.spelling

    def load(self) -> Any:
        """Imports the function in this process, from its sources as they were when it was found."""
        if self.module not in sys.modules:
            if self.sources:
                sys.meta_path.insert(0, _Finder(self.sources))
            elif _installed(self.spelling, self.module) != self:
                raise InputError(f"this machine has another version of {self.module}")
        where, _, name = self.spelling.rpartition(":")
        function = getattr(import_module(self.module), name, None)
        if not callable(function):
            raise InputError(f"{where} has no function '{name}'")
        return function


def names_code(value: Any) -> bool:
    where, _, name = value.rpartition(":") if isinstance(value, str) else ("", "", "")
    return bool(where) and name.isidentifier()


def find(spelling: str, folder: Path) -> Code:
    """`file.py:name` from the folder, or `package.module:name` there or installed. Runs nothing."""
    if not names_code(spelling):
        raise InputError(f"name a function as 'file.py:function', not '{spelling}'")
    where = spelling.rpartition(":")[0]
    if where.endswith(".py"):
        path = (folder / Path(where).expanduser()).absolute()
        if not path.is_file():
            raise InputError(f"no file '{where}'; paths start from the config's folder")
        module = path.stem if _is_free(path.stem) else "_own_module"
        root, sources = path.parent, {module: _read(path)}
    else:
        module, root = where, folder.absolute()
        if module not in (sources := _modules(module, root)):
            return _installed(spelling, module)
    _add_imported(sources, root)
    return Code(spelling, module, _digest(spelling, module, sources), sources)


def _installed(spelling: str, module: str) -> Code:
    package, spec = module.partition(".")[0], None
    with suppress(ValueError, ImportError):
        spec = util.find_spec(package)
    if spec is None:
        raise InputError(f"no module '{module}' is installed, or lies beside the config")
    root = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or "")).parent
    sources = _modules(module, root)
    _add_imported(sources, root, package)
    return Code(spelling, module, _digest(spelling, module, sources), {})


def _is_free(name: str) -> bool:
    """Whether a module of the user's can be imported under this name."""
    return name.isidentifier() and name != "supersol" and name not in sys.stdlib_module_names


def _read(path: Path) -> Module:
    try:
        text = util.decode_source(path.read_bytes())
        ast.parse(text)
    except SyntaxError as error:
        raise InputError(f"{path.name}, line {error.lineno or 1}: {error.msg}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read: {error}") from None
    return Module(str(path), text)


def _modules(name: str, root: Path) -> dict[str, Module]:
    """What importing `name` would run from under `root`: its packages, and then itself."""
    found: dict[str, Module] = {}
    parts = name.split(".")
    for depth in range(1, len(parts) + 1) if _is_free(parts[0]) else ():
        path = root.joinpath(*parts[:depth])
        files = [path / "__init__.py", root.joinpath(*parts[: depth - 1], f"{path.name}.py")]
        if file := next(filter(Path.is_file, files), None):
            for outer in range(1, depth):  # A folder is a package even with no __init__.py.
                empty = Module(str(root.joinpath(*parts[:outer], "__init__.py")), "")
                found.setdefault(".".join(parts[:outer]), empty)
            found[".".join(parts[:depth])] = _read(file)
    return found


def _add_imported(sources: dict[str, Module], root: Path, package: str | None = None) -> None:
    waiting, tried = list(sources), set(sources)
    while waiting:
        importer = waiting.pop()
        for name in set(_imports(importer, sources[importer])) - tried:
            tried.add(name)
            if package in (None, name.partition(".")[0]):
                found = _modules(name, root)
                waiting += found.keys() - sources.keys()
                sources |= found


def _imports(name: str, module: Module) -> Iterator[str]:
    package = name if module.path.endswith("__init__.py") else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(module.text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # The import itself will say what is wrong.
                base = util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


def _digest(spelling: str, module: str, sources: dict[str, Module]) -> str:
    name = spelling.rpartition(":")[2]
    others = [sources[each].text for each in sorted(sources) if each != module]
    own = _reached(sources[module].text, name, others) if module in sources else spelling
    return hashlib.sha256("\0".join([name, own, *others]).encode()).hexdigest()[:24]


def _reached(text: str, name: str, others: list[str]) -> str:
    """The file without the functions that neither `name` nor any other code refers to."""
    body = ast.parse(text).body
    unused = [
        node for node in body if isinstance(node, ast.FunctionDef) and not node.decorator_list
    ]
    used = [*(node for node in body if node not in unused), *map(ast.parse, others)]
    words = {name}
    while True:
        for node in (inner for outer in used for inner in ast.walk(outer)):
            words.update(str(getattr(node, key, "")) for key in ("id", "attr", "value"))
            words.update([node.name] if isinstance(node, ast.alias) else [])
        if not (used := [node for node in unused if node.name in words or words & _BY_NAME]):
            break
        unused = [node for node in unused if node not in used]
    lines = text.split("\n")
    for function in reversed(unused):
        start = function.lineno - 1
        while start and not lines[start - 1].strip():
            start -= 1
        del lines[start : function.end_lineno]
    return "\n".join(lines).strip()


class _Finder(MetaPathFinder):
    def __init__(self, sources: dict[str, Module]) -> None:
        self._sources = sources

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if (module := self._sources.get(name)) is None:
            return None

        path, text = module

        class Loader(SourceFileLoader):
            def get_code(self, _: str) -> Any:
                return compile(text, path, "exec", dont_inherit=True)

        return util.spec_from_file_location(name, path, loader=Loader(name, path))


class CodeError(Exception):
    """What a config's code did wrong, in one line."""


class OutOfTime(Exception):
    pass


class Reply(NamedTuple):
    value: Any
    printed: str


def call(
    code: Code, action: Callable[..., Any], *arguments: Any, seconds: float | None = None
) -> Reply:
    """Runs `action(function, *arguments)` in a child process. `action` is a function of ours.

    A child serves one set of sources, and stays for the next call.
    """
    children = _children.__dict__.setdefault("by_sources", {})
    key = (code.module, *code.sources.items()) if code.sources else code
    child = children.pop(key, None) or _CodeChild()
    try:
        failure, reply = child.ask(code, action, arguments, seconds)
    except BaseException:
        child.stop()
        raise
    children[key] = child
    if len(children) > _MAX_CHILDREN:
        children.pop(next(iter(children))).stop()
    if failure:
        raise CodeError(f"{code} {failure}")
    return reply


def stop_children() -> None:
    for child in _children.__dict__.pop("by_sources", {}).values():
        child.stop()


atexit.register(stop_children)


class _CodeChild(Child):
    """A child whose output goes to a file, and whose calls have a time limit."""

    def __init__(self) -> None:
        self._printed = tempfile.TemporaryFile("a+b", buffering=0)
        env = {"PYTHONHASHSEED": "0", **os.environ}  # Sets of text then iterate alike each time.
        super().__init__(stderr=self._printed, env=env, start_new_session=True)

    def ask(
        self, code: Code, action: Callable[..., Any], arguments: Any, seconds: float | None
    ) -> tuple[str | None, Reply]:
        """What went wrong, if anything, and the reply."""
        self._printed.truncate(0)
        timer = threading.Timer(min(seconds or 0, threading.TIMEOUT_MAX), self._time_out)
        timer.daemon, self._late = True, False
        try:
            for answer in self.call(_load_and_call, code, action, arguments):
                if answer == _LOADED and seconds is not None:  # Importing is not timed.
                    timer.start()
        except Died as death:
            if not self._late:
                raise CodeError(f"{code} ended its process ({death})") from None
        finally:
            timer.cancel()
        if self._late:
            raise OutOfTime
        self._printed.seek(max(0, self._printed.seek(0, os.SEEK_END) - MAX_PRINTED))
        printed = one_line(self._printed.read().decode(errors="replace"))
        failure, value = pickle.loads(answer)
        return failure, Reply(value, printed)

    def _time_out(self) -> None:
        self._late = True
        self.kill()

    def stop(self) -> None:
        super().stop()
        self._printed.close()


def _load_and_call(code: Code, action: Callable[..., Any], arguments: Any) -> Iterator[bytes]:
    """In the child. The answer is pickled here, so that one that cannot be sent is a failure."""
    function = None
    try:
        function = code.load()
        yield _LOADED
        answer = pickle.dumps((None, action(function, *arguments)))
    except BaseException as error:
        answer = pickle.dumps((_failure(error, code, loaded=function is not None), None))
    yield answer


def _failure(error: BaseException, code: Code, loaded: bool) -> str:
    own = {module.path for module in code.sources.values()}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
    if isinstance(error, CodeError):
        return str(error)
    if isinstance(error, InputError) and not (loaded or frames):
        return f"cannot be called: {error}"
    at = f" ({os.path.basename(frames[-1].filename)}, line {frames[-1].lineno})" if frames else ""
    did = f"raised {type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SystemExit):
        did = f"called exit({'' if error.code is None else repr(error.code)})"
    return f"{one_line(did):.300}{at}"
