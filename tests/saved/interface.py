"""The public interface as lines of text, so that a removal is a missing line."""

import inspect
import json
from dataclasses import fields, is_dataclass, replace

import click

import netwright
from netwright import cli, reference
from netwright.formats import native, result_json
from netwright.rest.app import build
from netwright.ui.navigation import PAGES
from solvers import catalogue
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.result import Result
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import ints


def lines():
    pages = (f"page /{page}" for page in PAGES)
    return {*_python(), *_commands(), *_problems(), *_json(), *_routes(), *pages}


def _routes():
    document = build(None).openapi()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"http {method.upper()} {path}"
            yield from [route, *(f"{route} {p['name']}" for p in operation.get("parameters", ()))]
    for name, schema in document["components"]["schemas"].items():
        yield from (f"http {name}.{field}" for field in schema["properties"])


def _python():
    for name in netwright.__all__:
        thing = getattr(netwright, name)
        yield f"python {name}"
        if inspect.isfunction(thing):
            yield from _signature(name, thing)
            continue
        yield from (f"python {name} is a {base.__name__}" for base in thing.__mro__[1:-1])
        if is_dataclass(thing):
            yield from (f"python {name}.{field.name}" for field in fields(thing))
        own = [
            base for base in thing.__mro__ if base.__module__.startswith(("netwright", "solvers"))
        ]
        for member, value in {k: v for base in own[::-1] for k, v in vars(base).items()}.items():
            public = not member.startswith("_")
            yield from [f"python {name}.{member}"] * public
            if inspect.isfunction(value) and (public or member == "__init__"):
                yield from _signature(f"{name}.{member}", value)


def _signature(name, function):
    """The last line changes when an argument that callers must give is added."""
    required = 0
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL):
            yield f"python {name}({'**' if argument.kind == argument.VAR_KEYWORD else '*'})"
            continue
        place = "" if argument.kind == argument.KEYWORD_ONLY else f" at {position}"
        yield f"python {name}({argument.name}){place}"
        required += argument.default is argument.empty
    yield f"python {name} requires {required}"


def _commands():
    commands = {name: cli.main.get_command(None, name) for name in cli.COMMANDS}
    for name, group in list(commands.items()):
        commands |= {f"{name} {own}": each for own, each in getattr(group, "commands", {}).items()}
    for name, command in commands.items():
        options = command.params
        yield f"command {name} requires {sum(option.required for option in options)}"
        for position, _ in enumerate(o for o in options if isinstance(o, click.Argument)):
            yield f"command {name} argument {position}"
        for option in options:
            if isinstance(option, click.Option) and not option.hidden:
                for flag in option.opts:
                    yield f"command {name} {flag}{'' if option.is_flag else ' VALUE'}"
                    yield from [f"command {name} {flag} repeats"] * option.multiple


def _problems():
    for problem in catalogue.problems().values():
        yield f"problem {problem.id} {problem.sense}"
        yield from (f"problem {problem.id} algorithm {each.id}" for each in problem.algorithms)
        for parameter in problem.parameters:
            prefix = f"problem {problem.id} parameter {parameter.name}"
            yield from [prefix, *(f"{prefix} {choice}" for choice in parameter.choices)]


def _json():
    ends, nodes = Table(source=[0], target=[1], cost=[1.0]), ints([0, 1])
    instance = Instance(["a", "b"], edges=ends, matrix=Matrix([[1.0]], [0], [1]))
    instance = replace(instance, units={"cost": "km"}, provenance={"formats": {}})
    shapes = dict.fromkeys(("nodes", "facilities", "assignment", "walk"), nodes)
    lists = {"paths": (nodes,), "groups": (nodes,), "extras": {"name": nodes}}
    design = Solution(edges=ints([0]), ends=ints([[0, 1]]), **shapes, **lists)
    checked = {"design": design, "certificate": Certificate("kind", {"name": nodes})}
    result = Result(instance, "problem", "auto", "min", {}, 0, "feasible", **checked)
    account = Table(table=["a"], part=["b"], use=["c"], unit=["d"], used=[True])
    result = replace(result, account=account)
    yield from _keys("json instance", json.loads(native.dumps(instance)))
    yield from _keys("json result", json.loads(result_json.dumps(result)))
    yield from _keys("json problems", reference.described(catalogue.problem("steiner-tree")))


def _keys(path, value):
    yield path
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(path, inner)
