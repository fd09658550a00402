"""Lists what is public."""

import dataclasses
import inspect
from functools import cached_property

import evalue


def public(module=evalue):
    """Each public name in full, with its object; a module's own names come after all others."""
    members = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    yield module.__name__, module
    for name, member in members.items():
        if not inspect.ismodule(member):
            yield f"{module.__name__}.{name}", member
    for member in filter(inspect.ismodule, members.values()):
        yield from public(member)


def attributes(kind):
    """A class's public methods and properties, by name."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("evalue")]
    names = dict.fromkeys(name for base in ours for name in vars(base) if name[0] != "_")
    found = {name: inspect.getattr_static(kind, name) for name in names}
    found = {name: getattr(member, "__func__", member) for name, member in found.items()}
    return {
        n: m for n, m in found.items() if callable(m) or isinstance(m, property | cached_property)
    }


def fields(kind):
    listed = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [field.name for field in listed]


def signature(member):
    """The parameters without their types, or nothing for what users don't call."""
    made_for_users = not inspect.isclass(member) or all(n[0] != "_" for n in fields(member) or "_")
    if not (callable(member) and made_for_users):
        return ""
    parameters = inspect.signature(member).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))
