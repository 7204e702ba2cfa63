"""All that a program can be written against: routes, flags, settings and Python signatures, as flat facts.

Run as a file, it prints them as JSON for whichever release is on Python's path.
"""

import asyncio
import importlib
import inspect
import json

EXPORTING = (
    "fuzzycast",
    "fuzzycast.regressors",
    "fuzzycast.regressors.epl_krls",
    "fuzzycast.regressors.it2fhs",
    "fuzzycast.stream",
    "fuzzycast_service.client",
    "fuzzycast_service.dashboard",
    "fuzzycast_service.store",
    "fuzzycast_service.store.link",
)
DOCUMENTED = {
    "fuzzycast.fuzzy.comparison": ["FuzzySets"],
    "fuzzycast.codec": [
        "FORMAT_VERSION",
        "DamagedState",
        "NewerFormat",
        "Stateful",
        "dumps",
        "load",
        "parse",
    ],
}
NEEDED = " is needed"
"""Ends a fact that a caller must act on, so that a later release may have fewer of them, and no more."""


def routes():
    from fuzzycast_service.api.app import create_app
    from fuzzycast_service.settings import Settings

    document = create_app(Settings(), None, asyncio.Event()).openapi()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {path}"
            yield route
            for parameter in operation.get("parameters", ()):
                yield (name := f"{route} {parameter['in']} {parameter['name']}")
                if parameter.get("required"):
                    yield name + NEEDED
            bodies = {"takes": operation.get("requestBody", {})}
            bodies |= {f"gives {code}": reply for code, reply in operation["responses"].items() if code < "3"}
            for role, body in bodies.items():
                schema = body.get("content", {}).get("application/json", {}).get("schema", {})
                yield from _fields(f"{route} {role} ", schema, document["components"]["schemas"], role)


def _fields(place, schema, schemas, role):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for name, field in schema.get("properties", {}).items():
        yield f"{place}.{name}"
        if role == "takes" and name in schema.get("required", ()):
            yield f"{place}.{name}{NEEDED}"
        yield from _fields(f"{place}.{name}", field, schemas, role)
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")):
        if isinstance(inner, dict):
            yield from _fields(place, inner, schemas, role)
    yield from (f"{place} = {choice}" for choice in schema.get("enum", ()))


def flags():
    import typer

    from fuzzycast_service.cli import app
    from fuzzycast_service.settings import Settings

    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        yield f"command {name}"
        for parameter in command.params:
            for spelling in (*parameter.opts, *parameter.secondary_opts):
                yield f"command {name} {spelling}"
                if parameter.required:
                    yield f"command {name} {spelling}{NEEDED}"
    yield from (f"setting {name}" for name in Settings.model_fields)


def signatures():
    exported = {name: importlib.import_module(name).__all__ for name in EXPORTING}
    for module, names in (exported | DOCUMENTED).items():
        for name in names:
            thing, place = getattr(importlib.import_module(module), name), f"python {module}.{name}"
            yield from _signature(place, thing)
            if isinstance(thing, dict):
                yield from (f"{place}[{key}]" for key in thing)
            if inspect.isclass(thing):
                yield from _members(place, thing)


def _members(place, cls):
    for base in cls.__mro__:
        if base.__module__.startswith("fuzzycast"):
            for name in (*vars(base), *inspect.get_annotations(base)):
                if not name.startswith("_"):
                    yield from _signature(f"{place}.{name}", getattr(cls, name, None))
        elif base.__module__.startswith(("builtins", "river")):
            yield f"{place} is a {base.__name__}"


def _signature(place, thing):
    yield place
    if not str(getattr(thing, "__module__", "")).startswith("fuzzycast") or not callable(thing):
        return
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception or a TypedDict
        return
    for index, parameter in enumerate(parameters):
        yield (name := f"{place}({parameter.name})")
        if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} at {index}"
        if parameter.default is parameter.empty and parameter.kind not in (2, 4):  # *args and **kwargs
            yield name + NEEDED


def facts():
    return sorted({*routes(), *flags(), *signatures()})


if __name__ == "__main__":
    print(json.dumps(facts(), indent=0))
