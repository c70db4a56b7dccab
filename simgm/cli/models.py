"""`simgm models`: list the spectrum models and envelopes, or describe one."""

from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer

from simgm.cli.terminal import print_out, print_table
from simgm.core.errors import require_choice


def _default_text(key: str, fields: dict[str, Any]) -> str:
    """Return what the column "default" shows for one of a model's pydantic `fields`."""
    if fields[key].is_required():
        return "required, or file" if "file" in fields else "required"
    default = fields[key].default
    if isinstance(default, str):
        return default
    return "" if default is None else str(default).lower()


def _type_in_words(annotation: Any) -> str:
    """Describe the values that a key with this type annotation takes."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return ", ".join(map(str, parts))
    if origin is Annotated:
        return _type_in_words(parts[0])
    if origin in (Union, UnionType):
        return " or ".join(
            dict.fromkeys(_type_in_words(part) for part in parts if part is not NoneType)
        )
    words = {float: "a number", int: "a whole number", bool: "true, false", str: "text"}
    return "a list" if origin is list else words.get(annotation, "a table")


def _print_model(table: str, model: Any) -> None:
    """Print a model's description, provenance, range and keys. `table` is the scenario's table."""
    print_out(f'[{table}] model = "{model.name}"\n{model.summary}.\nNumbers: {model.provenance}.')
    if model.ranges:
        print_out(f"Range: {'; '.join(map(str, model.ranges))}.")
    print_out(f"{model.__doc__}\n")
    fields = {key: field for key, field in model.model_fields.items() if key != "table"}
    rows = [
        (key, _default_text(key, fields), _type_in_words(f.annotation)) for key, f in fields.items()
    ]
    print_table(["key", "default", "takes"], rows)
    print_out()


def _print_list(heading: str, models: list[Any]) -> None:
    print_out(heading)
    for model in models:
        print_out(f"  {model.name:<25}{model.summary}\n{'':27}Numbers: {model.provenance}")
        if model.ranges:
            print_out(f"{'':27}Range: {'; '.join(map(str, model.ranges))}")


def models(
    name: Annotated[str | None, typer.Argument(help="A model, for its range and keys.")] = None,
) -> None:
    """List the spectrum models and envelopes, or describe one."""
    from simgm.scenario.builder import REGISTRIES

    if name is not None:
        require_choice(
            "model", name, {key: 0 for registry in REGISTRIES.values() for key in registry}
        )
        for table, registry in REGISTRIES.items():
            if name in registry:
                _print_model(table, registry[name])
        return
    for table, registry in REGISTRIES.items():
        _print_list(f"[{table}] model", [m for m in registry.values() if not m.is_superseded])
        if superseded := [model for model in registry.values() if model.is_superseded]:
            _print_list(f"[{table}] model, superseded but kept for old scenarios", superseded)
    print_out("\n`simgm models NAME` lists a model's keys.")
