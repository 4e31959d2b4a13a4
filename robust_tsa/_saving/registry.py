"""The classes that can be saved, and the way between an object and its record.

``@record("name")`` makes a class pickle as a call of ``restore`` on plain values
and arrays. The name is in users' files, and must never change. If ``import
robust_tsa`` does not import the class, the name starts with the package that does:
``"regression.law"``.

By default a record holds the fields of a dataclass or a named tuple, or else the
attributes, but no cached property. A field that is added later needs only a default.
A class may define:

``_to_record(self) -> dict``
    The parts to save, under any keys but type, class, format and version.
``_from_record(cls, parts) -> Self``
    The object, from the parts that this or any earlier release saved. Without it,
    the parts of ``_to_record`` are arguments of the constructor.
``_migrated(self, format) -> Self``
    What an object becomes that was just read from an earlier format.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from robust_tsa._saving import format1, labels
from robust_tsa._version import __version__

FORMAT = 2
_UPGRADE = "Upgrade robust_tsa to load it."
_T = TypeVar("_T")


class _Entry(NamedTuple):
    name: str
    kind: type
    to_record: Callable[[Any], labels.Record] | None
    from_record: Callable[[Any, labels.Record], Any] | None


_BY_NAME: dict[str, _Entry] = {}
_BY_CLASS: dict[type, _Entry] = {}


def record(
    name: str,
    to_record: Callable[[Any], labels.Record] | None = None,
    from_record: Callable[[Any, labels.Record], Any] | None = None,
) -> Callable[[type[_T]], type[_T]]:
    """Register a class. The functions stand in for hooks that it cannot hold."""

    def register(kind: Any) -> Any:
        entry = _Entry(name, kind, to_record, from_record)
        # A module that is reloaded registers its classes again.
        holder = _BY_NAME.get(name, entry).kind
        if name in labels.VALUE_TAGS or holder.__name__ != kind.__name__:
            raise ValueError(f"The record name {name!r} is taken.")
        _BY_NAME[name] = _BY_CLASS[kind] = entry
        kind.__reduce__, kind.__setstate__ = _reduce, _set_format1_state
        return kind

    return register


def restore(saved: labels.Record) -> Any:
    """Rebuild what was saved, without estimating anything."""
    number = _check_format(saved)
    body = {key: saved[key] for key in saved if key not in ("format", "version")}
    return _decode(format1.as_record(body) if number == 1 else body, number)


restore.__module__ = "robust_tsa._saved"


def class_named(name: str) -> type:
    if name not in _BY_NAME and "." in name:
        with suppress(ModuleNotFoundError):
            import_module(f"robust_tsa.{name.partition('.')[0]}")
    if name not in _BY_NAME:
        raise ValueError(f"The file holds an unknown record, {name!r}. {_UPGRADE}")
    return _BY_NAME[name].kind


def fields_of(subject: Any) -> labels.Record:
    """What a record holds by default."""
    if (names := _field_names(type(subject))) is not None:
        return {name: getattr(subject, name) for name in names}
    return _uncached(type(subject), vars(subject))


def from_fields(kind: type[_T], parts: labels.Record) -> _T:
    """The inverse of ``fields_of``."""
    if (names := _field_names(kind)) is None:
        subject = kind.__new__(kind)
        vars(subject).update(parts)
        return subject
    if unknown := parts.keys() - names:
        raise ValueError(
            f"The file was saved by a newer version, which added {min(unknown)!r}. "
            f"{_UPGRADE}"
        )
    return kind(**parts)


def _reduce(subject: Any) -> tuple[Any, ...]:
    return restore, ({"format": FORMAT, "version": __version__} | _encode(subject),)


def _set_format1_state(subject: Any, state: labels.Record) -> None:
    """Format 1 left many objects to pickle, which makes them and then fills them."""
    if "format" in state:
        _check_format(state)
    kind = type(subject)
    state = _uncached(kind, format1.as_attributes(kind, state))
    if is_dataclass(kind):
        state = vars(_rebuild(kind, state, 1))
    elif hasattr(kind, "_migrated"):
        vars(subject).update(state)
        state = vars(subject._migrated(1))
    vars(subject).update(state)


def _check_format(saved: labels.Record) -> int:
    if saved["format"] > FORMAT:
        raise ValueError(
            f"The file has format {saved['format']}, from robust_tsa "
            f"{saved.get('version', 'of a later version')}, but robust_tsa "
            f"{__version__} reads formats up to {FORMAT}. {_UPGRADE}"
        )
    return int(saved["format"])


def _encode(value: Any, key: object = None, owner: str = "") -> Any:
    """``key`` and ``owner`` say where the value is, in case it cannot be saved."""
    kind = type(value)
    if kind in labels.PLAIN:
        return value
    if kind in (list, tuple):
        return kind(_encode(item, key, owner) for item in value)
    if kind is dict:
        items = {name: _encode(item, name, owner) for name, item in value.items()}
        if "type" not in items and all(type(name) is str for name in items):
            return items
        pairs = [(_encode(name, key, owner), item) for name, item in items.items()]
        return {"type": "dict", "items": pairs}
    if entry := _entry_of(kind):
        hook = entry.to_record or getattr(kind, "_to_record", None)
        body = hook(value) if hook else {"fields": fields_of(value)}
        saved = {"type": entry.name} | _encode(body, None, entry.name)
        # Only a user's own subclass is named.
        return saved if kind is entry.kind else saved | {"class": kind}
    if isinstance(value, type) and _entry_of(value):
        return value
    if kind.__module__.startswith("robust_tsa."):
        raise TypeError(f"{kind.__name__} has no saved form.")
    return labels.encode_value(value, f"{key!r} of the {owner}")


def _decode(saved: Any, number: int) -> Any:
    if type(saved) in (list, tuple):
        return type(saved)(_decode(item, number) for item in saved)
    if type(saved) is not dict:
        return saved
    match saved.get("type"):
        case None:
            return {key: _decode(item, number) for key, item in saved.items()}
        case "dict":
            return dict(_decode(saved["items"], number))
        case "table":
            return {key: _decode(item, number) for key, item in saved["items"].items()}
        case tag if tag in labels.VALUE_TAGS:
            return labels.decode_value(saved)
    kind = saved.get("class") or class_named(saved["type"])
    body = {key: saved[key] for key in saved if key not in ("type", "class")}
    parts = _decode(body, number)
    return _rebuild(kind, parts.pop("fields", {}) | parts, number)


def _rebuild(kind: Any, parts: labels.Record, number: int) -> Any:
    if (entry := _entry_of(kind)) and entry.from_record:
        subject = entry.from_record(kind, parts)
    elif hasattr(kind, "_from_record"):
        subject = kind._from_record(parts)
    elif hasattr(kind, "_to_record") and not is_dataclass(kind):
        subject = kind(**parts)
    else:
        if number < FORMAT and (names := _field_names(kind)):
            # An earlier format may hold fields that have since been dropped.
            parts = {name: parts[name] for name in names if name in parts}
        subject = from_fields(kind, parts)
    if number < FORMAT and hasattr(kind, "_migrated"):
        return subject._migrated(number)
    return subject


def _entry_of(kind: type) -> _Entry | None:
    return next(filter(None, map(_BY_CLASS.get, kind.__mro__)), None)


def _field_names(kind: type) -> list[str] | None:
    if is_dataclass(kind):
        return [field.name for field in fields(kind) if field.init]
    return getattr(kind, "_fields", None)


def _uncached(kind: type, attributes: labels.Record) -> labels.Record:
    return {
        name: value
        for name, value in attributes.items()
        if not isinstance(getattr(kind, name, None), cached_property)
    }
