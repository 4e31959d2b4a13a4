"""Describe the public interface, and find where today's breaks a frozen one."""

import importlib
import inspect

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_KEYWORD = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
_VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def is_ours(definition):
    return definition.__module__.partition(".")[0] == "robust_tsa"


def public_names(subject):
    return [name for name in dir(subject) if not name.startswith("_")]


def is_method(subject, name):
    member = inspect.getattr_static(subject, name)
    return inspect.isroutine(member) and callable(getattr(member, "__func__", member))


def parameters(function):
    described = []
    for parameter in inspect.signature(function).parameters.values():
        entry = {"name": parameter.name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            entry["default"] = repr(parameter.default)
        described.append(entry)
    return described


def describe_members(subject):
    """The members of a class or an instance, and its bases from other packages."""
    lineage = (subject if inspect.isclass(subject) else type(subject)).__mro__
    members = {}
    for name in public_names(subject):
        owner = next((base for base in lineage if name in vars(base)), None)
        if owner is not None and not is_ours(owner):
            members[name] = {"inherited_from": _path(owner)}
        elif is_method(subject, name):
            members[name] = {"parameters": parameters(getattr(subject, name))}
        else:
            members[name] = {}
    bases = [
        _path(base)
        for base in lineage
        if not is_ours(base) and base.__module__ not in ("abc", "typing")
    ]
    return {"bases": bases, "members": members}


def describe_export(export):
    if not callable(export):
        return {}
    if not inspect.isclass(export):
        return {"parameters": parameters(export)}
    if issubclass(export, Warning):
        return describe_members(export)
    return {"parameters": parameters(export)} | describe_members(export)


def breaks(subject, frozen):
    """Describe each use that the frozen description allows and ``subject`` refuses."""
    if "parameters" in frozen:
        yield from signature_breaks(parameters(subject), frozen["parameters"])
    lineage = (subject if inspect.isclass(subject) else type(subject)).__mro__
    for path in frozen.get("bases", ()):
        if (base := _installed(path)) is not None and base not in lineage:
            yield f"no longer derives from {path}"
    names = public_names(subject)
    for name, member in frozen.get("members", {}).items():
        if name not in names:
            owner = member.get("inherited_from")
            # What another package's version lacks is not ours to keep.
            if owner is None or hasattr(_installed(owner), name):
                yield f"{name} is gone"
        elif "parameters" in member:
            for problem in breaks(getattr(subject, name), member):
                yield f"{name}: {problem}"


def signature_breaks(current, frozen):
    by_name = {parameter["name"]: parameter for parameter in current}
    positions = [each["name"] for each in current if each["kind"] in _POSITIONAL]
    for position, old in enumerate(frozen):
        name, new = old["name"], by_name.get(old["name"])
        if old["kind"] in _VARIADIC:
            if all(each["kind"] != old["kind"] for each in current):
                yield f"the variadic {name} is gone"
        elif new is None:
            yield f"{name} is gone"
        elif old["kind"] in _POSITIONAL and positions[position:][:1] != [name]:
            yield f"{name} is no longer at position {position}"
        elif old["kind"] in _KEYWORD and new["kind"] not in _KEYWORD:
            yield f"{name} is no longer a keyword"
        elif "default" in old and new.get("default") != old["default"]:
            yield f"{name} no longer defaults to {old['default']}"
    known = {parameter["name"] for parameter in frozen}
    for new in current:
        is_optional = "default" in new or new["kind"] in _VARIADIC
        if new["name"] not in known and not is_optional:
            yield f"{new['name']} is new and required"


def _path(definition):
    return f"{definition.__module__}.{definition.__qualname__}"


def _installed(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name, None)
