"""YAML settings read into dataclasses. Every error names the file and the key."""

import re
from typing import Any, TypeVar

import yaml

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike
from safe_emg_core.text import LEGACY_ENCODING, detect_encoding, printable
from safe_emg_core.validation import Invalid, checked

Config = TypeVar("Config")

_MAX_BYTES = 1 << 20


class _Loader(yaml.SafeLoader):
    """Scalars as in YAML 1.2: 1e-3 is a number, while no, 010 and 1:30 stay text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                problem = f"the key {key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value if isinstance(key, yaml.ScalarNode) else None)
        return node


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+|\.inf)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^({_pattern})$"), None)


def load_yaml(path: PathLike, blank: object = None) -> Any:
    """Read a YAML file as plain data. A value that is left out, unlike null, becomes `blank`."""

    class Loader(_Loader):
        pass

    Loader.add_constructor("tag:yaml.org,2002:null", lambda _, node: None if node.value else blank)
    try:
        with open(path, "rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise SafeEmgError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(content) > _MAX_BYTES:
        raise SafeEmgError(f"{path}: is over 1 MB, too large for settings. Check the path.")
    encoding = detect_encoding(content)
    text = content.decode(encoding, errors="replace").replace("\xa0", " ").rstrip("\x1a")
    if encoding == LEGACY_ENCODING:  # The code page is a guess, which only a comment can bear.
        for number, line in enumerate(text.splitlines(), 1):
            if not re.sub(r"(^|\s)#.*", "", line).isascii():
                raise SafeEmgError(f"{path}, line {number}: is not UTF-8. Save the file as UTF-8.")
    try:
        return yaml.load(text, Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = printable(str(error.problem))
        remedy = "Indent with spaces, not tabs." if "'\\t'" in problem else "Correct it there."
        raise SafeEmgError(f"{path}{line}: is not valid YAML: {problem}. {remedy}") from error
    except (yaml.YAMLError, ValueError, KeyError, AttributeError, RecursionError) as error:
        raise SafeEmgError(f"{path}: is not YAML text. Check the path.") from error


def load_config(path: PathLike, cls: type[Config]) -> Config:
    """Read a YAML file into the dataclass `cls`."""
    content = load_yaml(path)
    return from_mapping(cls, {} if content is None else content, str(path))


def from_mapping(cls: type[Config], mapping: Any, where: str) -> Config:
    """Build the dataclass `cls` from plain data; `where` starts every message.

    Fields may be bool, int, float, str, Path, Literal, Enum, dataclasses, and unions, tuples, lists
    and dicts of those. A field's metadata may give its `minimum`, `maximum` or `choices`. A
    ValueError from `__post_init__` is reported with its place.
    """
    try:
        config: Config = checked(cls, mapping, "")
    except Invalid as error:
        raise SafeEmgError(f"{where}: {error}") from None
    return config
