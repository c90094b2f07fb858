"""The promised interface of the Moodline that is imported, as one line for each thing that a program may use."""

import dataclasses
import inspect
import typing
import warnings
from functools import cached_property

import typer.main

import instruments
from cli import wiring
from cli.main import build_app
from cli.settings import PREFIX, Settings
from instruments import irt
from web.app import create_app

# The documented routes, and those of links that are sent out. The webhook's is added when a server starts.
_ROUTES = (
    "/healthz",
    "/metrics",
    "/fhir",
    "/join",
    "/open",
    "/ack",
    "/signin",
    "/setup",
    "/chat",
    "/dashboard",
)
_OF_THIS_MACHINE = ("home", "key_file")


def describe():
    return sorted(
        {*_commands(typer.main.get_command(build_app()), "moodline"), *_settings(), *_routes(), *_names()}
    )


def _commands(command, path):
    yield f"command {path}"
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for position, argument in enumerate(arguments, start=1):
        yield f"argument {path} #{position}{'...' if argument.nargs == -1 else ''}"
        yield from [f"required {path}: #{position}"] if argument.required else ()
    for option in (one for one in command.params if one not in arguments):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"option {path} {flag}{'' if option.is_flag else ' VALUE'} default={option.default!r}"
            yield from _choices(f"{path} {flag}", option.type_descriptor.annotation)
        yield from [f"required {path}: {option.opts[0]}"] if option.required else ()
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def _settings():
    for name, field in Settings.model_fields.items():
        yield f"setting {PREFIX}{name.upper()}" + (
            "" if name in _OF_THIS_MACHINE else f" default={field.default}"
        )


def _routes():
    with wiring.open_clinic() as clinic, warnings.catch_warnings(action="ignore"):
        paths = create_app(clinic, None).openapi()["paths"]
    return (
        f"route {method.upper()} {path}"
        for path in paths
        if path.startswith(_ROUTES)
        for method in paths[path]
    )


def _names():
    for module in (instruments, irt):
        for name in module.__all__:
            yield from _member(f"{module.__name__}.{name}", getattr(module, name))


def _member(path, thing):
    yield f"name {path}"
    if choices := _choices(path, thing):
        yield from choices
    elif inspect.isclass(thing):
        yield from (f"base {path} {one.__name__}" for one in thing.__mro__[1:-1])
        for field in dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ():
            yield f"name {path}.{field.name}"
        for name, inner in inspect.getmembers(thing):
            is_ours = inspect.isfunction(inner) or inspect.ismethod(inner)
            if name[0] != "_" or name in ("__init__", "__iter__", "__contains__", "__len__"):
                if is_ours:
                    yield from _member(f"{path}.{name}", inner)
                elif isinstance(inner, property | cached_property):
                    yield f"name {path}.{name}"
    elif callable(thing):
        for position, one in enumerate(inspect.signature(thing).parameters.values(), start=1):
            place = "keyword" if one.kind == one.KEYWORD_ONLY else f"#{position}"
            default = "" if one.default is one.empty else f" default={one.default!r}"
            yield f"parameter {path} {place} {one.name}{default}"
            if one.default is one.empty and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
                yield f"required {path}: {one.name}"


def _choices(path, annotation):
    is_closed = typing.get_origin(annotation) is typing.Literal
    return [f"choice {path} {one}" for one in typing.get_args(annotation)] if is_closed else []
