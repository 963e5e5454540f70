"""Writes docs/reference.md from the docstrings: `make reference`.

Signatures and docstrings are read from the source text, since `inspect` prints them differently from one
Python to the next.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

from tools.docstrings import entry_names, to_markdown
from tools.public_names import public_names

PAGE = Path(__file__).resolve().parent.parent / "docs" / "reference.md"

_SUBJECTS = {
    "tables": "Tables",
    "margins": "Margins",
    "copulas": "Copulas",
    "inference": "Fitting and testing copulas",
    "risk": "The sum",
    "study": "Studies",
}
_OTHER = "Reports, clusters and errors"
_INTRODUCTION = """# API reference

Every [public name](compatibility.md#what-is-public), under its shortest import path. [Python library](library.md)
shows them at work together. `make reference` writes this page from the docstrings, so edit those."""
_WIDTH = 100


@dataclass(frozen=True)
class Definition:
    """The statement that defines a function, a class or a value."""

    module: str
    node: ast.stmt
    docstring: str

    def text(self, node: ast.expr) -> str:
        """A part of the statement as it is written, on one line."""
        words = (ast.get_source_segment(_source(self.module), node) or "").split()
        return re.sub(r"(?<=[(\[{]) |,? (?=[)\]}])", "", " ".join(words))


def reference() -> str:
    """The whole page."""
    subjects: dict[str, list[tuple[str, Definition]]] = {title: [] for title in (*_SUBJECTS.values(), _OTHER)}
    for path in public_names():
        definition = _definition(*path.rsplit(".", 1))
        package = (path if path.count(".") > 1 else definition.module).split(".")[1]
        subjects[_SUBJECTS.get(package, _OTHER)].append((path, definition))
    index, entries = ["| Subject | Names |", "|---|---|"], []
    for title, members in subjects.items():
        members.sort(key=lambda member: (_kind(member[1]), _name(member[0])))
        links = [f"[`{_name(path)}`](#{path.replace('.', '').lower()})" for path, _ in members]
        index.append(f"| {title} | {', '.join(links)} |")
        entries += [f"## {title}", *(block for member in members for block in _entry(*member) if block)]
    return "\n\n".join([_INTRODUCTION, "\n".join(index), *entries]) + "\n"


def _name(path: str) -> str:
    return path.rpartition(".")[2]


def _kind(definition: Definition) -> int:
    """Functions come first, then classes, then values."""
    return {ast.FunctionDef: 0, ast.ClassDef: 1}.get(type(definition.node), 2)


@cache
def _source(module: str) -> str:
    return inspect.getsource(import_module(module))


@cache
def _statements(module: str) -> list[ast.stmt]:
    return ast.parse(_source(module)).body


def _definitions(module: str, body: list[ast.stmt]) -> dict[str, Definition]:
    found = {}
    for node, following in zip(body, [*body[1:], None], strict=True):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                found[name] = Definition(module, node, ast.get_docstring(node) or "")
            case ast.AnnAssign(target=ast.Name(id=name)) | ast.Assign(targets=[ast.Name(id=name)]):
                found[name] = Definition(module, node, _string(following))
    return found


def _string(node: ast.stmt | None) -> str:
    match node:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return inspect.cleandoc(text)
    return ""


def _definition(module: str, name: str) -> Definition:
    """Follows the imports to where the name is defined, also those that stand under `if TYPE_CHECKING`."""
    guarded = [node for block in _statements(module) if isinstance(block, ast.If) for node in block.body]
    for node in [*_statements(module), *guarded]:
        if isinstance(node, ast.ImportFrom) and node.module and name in [each.name for each in node.names]:
            return _definition(node.module, name)
    return _definitions(module, _statements(module))[name]


def _members(module: str, name: str) -> dict[str, Definition]:
    """What a class defines, or inherits from the project's other classes."""
    members: dict[str, Definition] = {}
    for owner in getattr(import_module(module), name).__mro__:
        if owner.__module__.startswith("copula_"):
            node = _definition(owner.__module__, owner.__name__).node
            assert isinstance(node, ast.ClassDef)
            for key, member in _definitions(owner.__module__, node.body).items():
                members.setdefault(key, member)
    members.pop("model_config", None)  # pydantic's own
    return members


def _entry(path: str, definition: Definition) -> Iterator[str]:
    name = _name(path)
    yield f"### `{path}`"
    members = _members(definition.module, name) if isinstance(definition.node, ast.ClassDef) else {}
    call = members.get("__init__", definition)
    if isinstance(call.node, ast.FunctionDef) and not inspect.isabstract(public_names()[path]):
        yield f"```text\n{_signature(name, call, width=_WIDTH)}\n```"
    labels = {key: _label(key, member) for key, member in members.items() if not key.startswith("_")}
    yield to_markdown(definition.docstring, labels)
    described = entry_names(definition.docstring)
    if others := [key for key in labels if key not in described or members[key].docstring]:
        yield "**Other members**" if described & set(labels) else "**Members**"
        yield "\n".join(_bullet(labels[key], members[key].docstring) for key in others)


def _bullet(label: str, docstring: str) -> str:
    text = textwrap.indent(to_markdown(docstring), "  ").lstrip()
    return f"- `{label}`: {text}" if text else f"- `{label}`"


def _label(name: str, member: Definition) -> str:
    match member.node:
        case ast.FunctionDef(
            decorator_list=[ast.Name(id="property" | "cached_property"), *_], returns=ast.expr() as kind
        ):
            return f"{name}: {member.text(kind)}"
        case ast.FunctionDef():
            return _signature(name, member)
        case ast.AnnAssign(annotation=kind, value=value):
            default = _default(value, member)
            return f"{name}: {member.text(kind)}" + (f" = {default}" if default else "")
    return name


def _default(value: ast.expr | None, member: Definition) -> str:
    if not isinstance(value, ast.Call):
        return member.text(value) if value else ""
    # The field(...) of a dataclass, or pydantic's Field(...).
    given = {keyword.arg: member.text(keyword.value) for keyword in value.keywords}
    return f"{given['default_factory']}()" if "default_factory" in given else given.get("default", "")


def _signature(name: str, function: Definition, width: int | None = None) -> str:
    """A signature that is wider than `width` gets a line per parameter."""
    assert isinstance(function.node, ast.FunctionDef)
    arguments, returns = function.node.args, function.node.returns

    def parameter(argument: ast.arg, default: ast.expr | None = None) -> str:
        annotation = f": {function.text(argument.annotation)}" if argument.annotation else ""
        return argument.arg + annotation + (f" = {function.text(default)}" if default else "")

    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
    parts = [*map(parameter, positional, defaults)]
    if any(argument.arg != "self" for argument in arguments.posonlyargs):
        parts.insert(len(arguments.posonlyargs), "/")
    if arguments.vararg or arguments.kwonlyargs:
        parts.append("*" + (parameter(arguments.vararg) if arguments.vararg else ""))
    parts += map(parameter, arguments.kwonlyargs, arguments.kw_defaults)
    if arguments.kwarg:
        parts.append("**" + parameter(arguments.kwarg))
    parts = [part for part in parts if part not in ("self", "cls")]
    result = f" -> {function.text(returns)}" if returns and function.node.name != "__init__" else ""
    line = f"{name}({', '.join(parts)}){result}"
    if width is None or len(line) <= width:
        return line
    return "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){result}"])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
