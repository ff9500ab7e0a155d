"""Files and flags become checked records. A fault names the file or flag that it came from."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from kerfline.formats.exports import MEDIA_TYPES
from kerfline.model.errors import Fault, InputError, refusal
from kerfline.model.fault_log import quoted
from kerfline.model.order import Order
from kerfline.model.parsing import parse_order, parse_request
from kerfline.model.reading import load_json
from kerfline.model.request import JobRequest
from kerfline.solvers.catalog import check_request
from kerfline_services.settings import Settings

Flags = Mapping[str, Any]
"""A command's parameters by name. One that was not given is None or absent."""

_SEARCH_FLAGS = (
    "goal",
    "time_limit",
    "threads",
    "seed",
    "method",
    "max_cost",
    "max_setups",
    "setup_cost",
)
_METHOD_OPTION = re.compile(r"([\w-]+)=([-+]?\d{1,18})", re.ASCII)
_STOCK_SIZE = re.compile(r"([-+]?[\d./ ]+)(?:[xX×]([-+]?[\d./ ]+))?")


def read_object(path: Path) -> dict[str, Any]:
    document = _read_json(path)
    if not isinstance(document, dict):
        raise refusal(str(path), "expected a JSON object")
    return document


def load_order(path: Path, flags: Flags) -> Order:
    document = _order_document(path, flags)
    with renaming_fields(partial(_order_source, path, flags)):
        return parse_order(document)


def load_request(path: Path, flags: Flags) -> JobRequest:
    document = {name: flags[name] for name in _SEARCH_FLAGS if flags.get(name) is not None}
    document["order"] = _order_document(path, flags)
    if flags.get("method_option"):
        document["method_options"] = _method_options(flags["method_option"])
    if flags.get("start") is not None:
        document["start"] = read_object(Path(flags["start"]))
    with naming_sources(path, flags):
        request = parse_request(document)
        check_request(request)
    _check_view(request, flags)
    if any(Path(output).resolve() == path.resolve() for output in flags.get("output") or ()):
        raise refusal("--output", f"would overwrite the order, {path}")
    return request


def as_viewed(request: JobRequest, flags: Flags) -> JobRequest:
    """A stored request with the flags that change only how its result is shown."""
    _check_view(request, flags)
    if flags.get("setup_cost") is not None:
        with renaming_fields(_flag):
            request = parse_request(replace(request, setup_cost=flags["setup_cost"]))
            check_request(request)
    return request


def _check_view(request: JobRequest, flags: Flags) -> None:
    if flags.get("setups") is not None and request.goal != "profile":
        raise refusal("--setups", f"applies to the goal 'profile', not to {request.goal!r}")
    for path in map(Path, flags.get("output") or ()):
        if path.suffix[1:].lower() not in MEDIA_TYPES:
            raise refusal("--output", f"{path} must end in .{', .'.join(MEDIA_TYPES)}")
        if not path.parent.is_dir():
            raise refusal("--output", f"there is no folder {path.parent}")


def _method_options(texts: list[str]) -> dict[str, int]:
    options: dict[str, int] = {}
    for text in texts:
        if not (option := _METHOD_OPTION.fullmatch(text)):
            raise refusal("--method-option", f"must be NAME=WHOLE_NUMBER, not {quoted(text)}")
        if option[1] in options:
            raise refusal("--method-option", f"{option[1]} is given twice")
        options[option[1]] = int(option[2])
    return options


def naming_sources(path: Path, flags: Flags) -> AbstractContextManager[None]:
    """Within this, a fault in a request names the file or flag that the field came from."""
    return renaming_fields(partial(_request_source, path, flags))


def load_settings(flags: Flags) -> Settings:
    given = {name: flags.get(name) for name in Settings.__struct_fields__}
    with renaming_fields(lambda field: _flag(field) if field in given else field):
        return Settings.from_environment(**given)


@contextmanager
def renaming_fields(rename: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(Fault(rename(each.field), each.message) for each in error.faults) from None


def in_file(path: Path, field: str) -> str:
    return f"{path}: {field}" if field else str(path)


def _read_json(path: Path) -> Any:
    try:
        content = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise refusal(str(path), f"cannot be read: {error.strerror}") from None
    with renaming_fields(partial(in_file, path)):
        return load_json(content)


def _order_document(path: Path, flags: Flags) -> dict[str, Any]:
    """The file with the flags laid over it. What has the wrong shape is left to the parser."""
    order = read_object(path)
    if flags.get("stock"):
        order["stock"] = [kind for text in flags["stock"] for kind in _stock(text)]
    if flags.get("unit") is not None:
        order["unit"] = flags["unit"]
    for name in ("kerf", "trim"):
        if flags.get(name) is not None and isinstance(order.setdefault("machine", {}), dict):
            order["machine"][name] = flags[name]
    if flags.get("rotate") is not None and isinstance(order.get("parts"), list):
        for part in order["parts"]:
            if isinstance(part, dict):
                part["rotate"] = flags["rotate"]
    return order


def _stock(text: str) -> list[Any]:
    if size := _STOCK_SIZE.fullmatch(text):
        return [{"id": text, "length": size[1], "width": size[2]}]
    if not os.path.exists(text):
        raise refusal("--stock", f"{text!r} is neither a size such as 6000 or 2440x1220 nor a file")
    document = _read_json(Path(text))
    kinds = document.get("stock") if isinstance(document, dict) else document
    if not isinstance(kinds, list):
        raise refusal(text, 'expected a list of stock, or an object with one as "stock"')
    return kinds


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _order_source(path: Path, flags: Flags, field: str) -> str:
    if field.startswith("stock[") and flags.get("stock"):
        return f"--{field}"
    name = field.rpartition(".")[2]
    from_flag = field in ("unit", "machine.kerf", "machine.trim") or name == "rotate"
    if from_flag and flags.get(name) is not None:
        return f"{_flag(name)}: {field}" if name == "rotate" else _flag(name)
    return in_file(path, field)


def _request_source(path: Path, flags: Flags, field: str) -> str:
    head, _, rest = field.partition(".")
    if head == "order":
        return _order_source(path, flags, rest)
    if head == "method_options":
        return f"--method-option {rest}".strip()
    if head == "start":
        return in_file(flags["start"], rest)
    return _flag(field) if field in _SEARCH_FLAGS else field
