"""Settings, read once at the edge. Each has an environment variable: KERFLINE_ and its name."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

import msgspec
from msgspec import Meta

from kerfline.model.errors import Fault, InputError

Port = Annotated[int, Meta(ge=0, le=65535)]


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "kerfline"


class Settings(msgspec.Struct, frozen=True, kw_only=True):
    """`nats_port` and `data_dir` are the embedded server's; a lone service uses `nats_url`.

    `slots` is how many jobs a solver service works on at once. `ack_wait` is how many seconds a
    worker may be silent before its job goes to another. Intake serves no HTTP where the dashboard
    does so in its place.
    """

    nats_url: str = "nats://127.0.0.1:4222"
    host: str = "127.0.0.1"
    port: Port = 8080
    intake_http: bool = True
    nats_port: Port = 4222
    data_dir: Path = msgspec.field(default_factory=_default_data_dir)
    slots: Annotated[int, Meta(ge=1)] = 1
    ack_wait: Annotated[float, Meta(ge=1)] = 10.0
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @classmethod
    def from_environment(cls, **overrides: object) -> Self:
        """Overrides that are not None win over the environment. Raises InputError."""
        values, faults = {}, []
        for field in msgspec.structs.fields(cls):
            source, value = field.name, overrides.get(field.name)
            if value is None:
                source = _variable(field.name)
                value = os.environ.get(source) or None
            if value is None:
                continue
            try:
                values[field.name] = msgspec.convert(
                    value, field.type, strict=False, dec_hook=lambda kind, text: kind(text)
                )
            except msgspec.ValidationError as error:
                faults.append(Fault(source, str(error)))
        if faults:
            raise InputError(faults)
        return cls(**values)

    def as_environment(self) -> dict[str, str]:
        return {_variable(name): str(getattr(self, name)) for name in self.__struct_fields__}

    @property
    def http_url(self) -> str:
        """Where a program on this machine reaches intake."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"


def _variable(setting: str) -> str:
    return f"KERFLINE_{setting.upper()}"
