"""What a config file can say."""

import ipaddress
import re
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from streamsizer.demand.files.options import ReadOptions
from streamsizer.stream.input.meter_payloads import ARRIVAL
from streamsizer.stream.settings import Number, Settings, Zone

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


def is_pattern(key: str) -> bool:
    return "*" in key or "?" in key


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _keys_as_flags(cls, table: Any) -> Any:
        """`time-limit`, as the flag is spelt, is `time_limit`."""
        if not isinstance(table, dict):
            return table
        renamed = {key.replace("-", "_"): value for key, value in table.items()}
        if len(renamed) < len(table):
            raise ValueError("a key is given twice, once with - and once with _")
        return renamed


class BrokerOptions(Section):
    url: str | None = Field(None, description="mqtt://HOST:PORT or mqtts://HOST:PORT; none for the embedded broker.")
    other_urls: tuple[str, ...] = Field((), description="Further nodes of the same cluster, tried in turn.")
    partitions: int | None = Field(None, ge=1, le=10_000, strict=True, description="Of a NATS cluster.")
    prefix: str = Field("streamsizer", description="The first level, or levels, of every topic.")
    username: str | None = Field(None, description="The password comes from $STREAMSIZER_BROKER_PASSWORD.")
    client_id: str | None = Field(None, description="The service's; by default one that is kept in its journal.")
    ca_file: str | None = Field(None, description="Certificates to trust, in place of the system's.")
    cert_file: str | None = Field(None, description="The client's certificate.")
    key_file: str | None = None
    port: Annotated[int, Field(ge=0, le=65535, strict=True)] | None = Field(None, description="The embedded broker's.")

    @model_validator(mode="before")
    @classmethod
    def _no_secret(cls, table: Any) -> Any:
        if isinstance(table, dict) and ("password" in table or "@" in f"{table.get('url')} {table.get('other_urls')}"):
            raise ValueError("secrets come from $STREAMSIZER_BROKER_USERNAME and $STREAMSIZER_BROKER_PASSWORD")
        return table

    @field_validator("url")
    @classmethod
    def _is_mqtt(cls, url: str | None) -> str | None:
        if url is not None:
            parts = urlsplit(url)
            if parts.scheme not in DEFAULT_PORTS or not parts.hostname or parts.port == 0 or parts.path.strip("/"):
                raise ValueError(f"{url!r} is not of the form mqtt://HOST:PORT or mqtts://HOST:PORT")
            parts.hostname.encode("idna")
        return url

    @field_validator("other_urls")
    @classmethod
    def _all_are_mqtt(cls, urls: tuple[str, ...]) -> tuple[str, ...]:
        for url in urls:
            cls._is_mqtt(url)
        return urls

    @field_validator("prefix")
    @classmethod
    def _is_plain(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w-]+(/[\w-]+)*", prefix, re.ASCII):
            raise ValueError(f"{prefix!r} must be levels of A-Z a-z 0-9 _ -, joined by /")
        return prefix


class WebOptions(Section):
    listen: str | None = Field(None, description="HOST:PORT of the page; by default 127.0.0.1:8080, or a free port.")
    no_token: bool = Field(False, strict=True, description="Serve other hosts without $STREAMSIZER_WEB_TOKEN.")
    allowed_hosts: tuple[str, ...] = Field((), description="Names under which a proxy passes requests on to loopback.")

    @field_validator("listen")
    @classmethod
    def _is_address(cls, listen: str | None) -> str | None:
        found = re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):([0-9]{1,5})", listen or "")
        if listen not in (None, "off") and (not found or int(found[1]) > 65535):
            raise ValueError(f"{listen!r} is neither HOST:PORT nor off")
        return listen

    @property
    def address(self) -> tuple[str, int] | None:
        host, _, port = (self.listen or "").rpartition(":")
        return (host.strip("[]"), int(port)) if host else None


class StreamOptions(Settings, Section):
    fleet: str = Field("paper", description="A fleet file, or `paper`.")
    balance: Literal["cover", "follow"] | None = Field(None, description="In place of the fleet's own.")
    rule: Literal["incremental", "one-shot", "tight", "scaled", "rolling"] = "incremental"
    history: tuple[str, ...] = Field((), description="Files of past days, loaded when the service starts.")

    column: str | tuple[str, ...] = Field((), description="In files: the column of the demand; several are added.")
    time_column: tuple[str, ...] = Field((), description="In files: the column, or columns, of the time.")
    where: tuple[str, ...] = Field((), description="In files: conditions COLUMN=VALUE or COLUMN!=VALUE on the rows.")
    sum_over: str | None = Field(None, description="In files: add up the series that this column tells apart.")
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    file_timezone: Zone | None = Field(None, description="Of stamps with no offset, if not the stream's own.")
    sheet: str | None = None
    scale: Number | None = Field(None, ge=-1e12, le=1e12, description="A factor on values from files and from `topic`.")

    topic: str | None = Field(None, description="A meter's own topic, to take readings from.")
    payload: Literal["json", "number", "senml"] = Field(
        "json", description="On `topic`; a bare number is stamped on arrival."
    )
    time_field: str = Field("time", description="In JSON on `topic`; dots lead into nested objects. Or `arrival`.")
    value_field: str | tuple[str, ...] = Field("value", description="Several, or an array's values, are added.")

    @field_validator("time_column", "where", "history", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return [f"{column}={value}" for column, value in given.items()]
        return [given] if isinstance(given, str) else given

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float | None) -> float | None:
        if scale == 0:
            raise ValueError("a scale of 0 would erase the demand")
        return scale

    @field_validator("topic")
    @classmethod
    def _one_topic(cls, topic: str | None) -> str | None:
        if topic is not None and (not topic.isprintable() or not re.fullmatch(r"[^+#]{1,1000}", topic)):
            raise ValueError(f"{topic!r} must be one topic, with no + or #")
        return topic

    @field_validator("value_field")
    @classmethod
    def _each_once(cls, fields: str | tuple[str, ...]) -> str | tuple[str, ...]:
        if not fields or (isinstance(fields, tuple) and len(set(fields)) < len(fields)):
            raise ValueError("name at least one field, and each only once")
        return fields

    @property
    def stamped_on_arrival(self) -> bool:
        return self.payload == "number" or self.time_field == ARRIVAL

    def idle_keys(self) -> list[str]:
        """Those that are set, but do nothing under this rule and forecast."""
        idle = set() if self.rule == "scaled" else {"discard"}
        if self.rule == "rolling":
            idle |= {"beta", "after"}
        elif self.forecast != "builtin":
            idle |= {"lead", "calendar"}
        return sorted(idle & self.model_fields_set)

    def reading(self, fleet_unit: str) -> ReadOptions:
        shared = {
            key: getattr(self, key) for key in ReadOptions.__annotations__.keys() - {"default_unit", "other_column"}
        }
        if isinstance(self.column, str):
            shared["column"] = (self.column,)
        return ReadOptions(default_unit=fleet_unit, **shared)

    @property
    def settings(self) -> Settings:
        return Settings(**{key: getattr(self, key) for key in Settings.model_fields})


class Options(Section):
    state_dir: str = Field("state", description="The folder of the journal.")
    max_streams: int = Field(100_000, ge=1, strict=True, description="Messages for further streams are rejected.")
    broker: BrokerOptions = BrokerOptions()
    web: WebOptions = WebOptions()
    streams: dict[str, StreamOptions] = Field({}, description="By name, or by a pattern with * and ?.")

    @field_validator("streams")
    @classmethod
    def _named_well(cls, streams: dict[str, StreamOptions]) -> dict[str, StreamOptions]:
        for name, options in streams.items():
            if (options.topic or options.history) and is_pattern(name):
                raise ValueError(f"{name!r} is a pattern, but `topic` and `history` belong to one named stream")
            if not re.fullmatch(r"[A-Za-z0-9_*?-]{1,64}", name):
                raise ValueError(f"{name!r} is not a stream's name: 1 to 64 of A-Z a-z 0-9 _ -, or a pattern with *")
        return streams
