"""Lists what users' programs can rely on in the amr_dispatch that is installed.

Each function gives facts as a dictionary. `breaches` compares them with a release's.
"""

import argparse
import ast
import importlib
import inspect
import os
from pathlib import Path

from ament_index_python import get_package_share_path
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from released.runs import HOSPITAL

from amr_dispatch import msg, srv
from amr_dispatch.cli.main import build_parser
from benchmarks.rig import executable
from support.served import Api

FUNCTIONS = (
    "formats.read_hospital",
    "model.calendar.shift_on",
    "model.calendar.shift_problem",
    "model.checker.check",
    "planner.solve",
    "planner.exact.NotProved",
)
EXECUTABLES = ("demo", "dispatcher", "gazebo_robots", "loopback_robots", "robot_agent", "sim_fleet")
NODES = {"dispatcher": "/", "sim_fleet": "/", "robot_agent": "/amr1"}
FROM_RCLPY = ("use_sim_time", "start_type_description_service")


def breaches(released, present):
    """What may grow or be relaxed is known by the last word of its name."""
    rules = {
        "choices": lambda old, new: all(each in new for each in old),
        "requires": lambda old, new: set(new) <= set(old),
        "range": lambda old, new: new[0] <= old[0] and old[1] <= new[1],
    }
    found = []
    for name, old in released.items():
        keeps = rules.get(name.split()[-1], lambda old, new: old == new)
        if name not in present:
            found.append(f"{name} is gone")
        elif not keeps(old, present[name]):
            found.append(f"{name} was {old}, and is {present[name]}")
    return found


def python():
    facts = {}
    for name in FUNCTIONS:
        module, _, function = f"amr_dispatch.{name}".rpartition(".")
        signature = inspect.signature(getattr(importlib.import_module(module), function))
        parameters = signature.parameters.values()
        facts[f"{name} requires"] = [each.name for each in parameters if each.default is each.empty]
        for position, each in enumerate(parameters):
            where = "keyword" if each.kind == each.KEYWORD_ONLY else position
            default = getattr(each.default, "__name__", repr(each.default))
            facts[f"{name}({each.name})"] = [where, default]
    return facts


def commands():
    facts = {f"run {name}": os.access(executable(name), os.X_OK) for name in EXECUTABLES}
    actions = build_parser()._actions
    [group] = [each for each in actions if isinstance(each, argparse._SubParsersAction)]
    for command, parser in group.choices.items():
        facts[f"{command} requires"] = [each.dest for each in parser._actions if each.required]
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                facts[f"{command} {flag}"] = "flag" if action.nargs == 0 else "value"
                if action.choices:
                    facts[f"{command} {flag} choices"] = list(action.choices)
    return facts


def interfaces():
    """A type's fields are one fact: adding a field changes its hash, and old nodes go deaf."""
    types = {f"msg/{name}": getattr(msg, name) for name in dir(msg) if name[0].isupper()}
    for name in dir(srv):
        if name[0].isupper() and "_" not in name:
            kind = getattr(srv, name)
            types |= {f"srv/{name} request": kind.Request, f"srv/{name} response": kind.Response}
    facts = {}
    for name, kind in types.items():
        blank, fields = kind(), kind.get_fields_and_field_types()
        facts[name] = [f"{type_} {field}" for field, type_ in fields.items()]
        for each in [*fields, *(each for each in vars(type(kind)) if each.isupper())]:
            value = getattr(blank, each, None) if each in fields else getattr(kind, each)
            if each[0] != "_" and isinstance(value, int | float | str) and value:
                facts[f"{name} {each}"] = value  # a default or a constant
    return facts


def launch_arguments():
    """Read from the source, since ROS 2 from wheels has no launch system to ask."""
    facts = {}
    for path in sorted((get_package_share_path("amr_dispatch") / "launch").glob("*.launch.py")):
        tree = ast.parse(path.read_text())
        names = _declared(tree)
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and "bringup" in [n.name for n in node.names]:
                folder = Path(importlib.import_module(node.module).__file__).parent
                names += _declared(ast.parse((folder / "bringup.py").read_text()))
        facts[f"{path.name} choices"] = sorted(names)
    return facts


def _declared(tree):
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).endswith("ARGUMENTS"):
            names += [key.value for key in node.value.keys if key]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "bringup.describe":
            names += [each.arg for each in node.keywords]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "DeclareLaunchArgument":
            names += [each.value for each in node.args[:1] if isinstance(each, ast.Constant)]
    return names


def start_nodes(rig):
    """They get no clock, and so stay idle. Gives the dispatcher's API."""
    rig.parameters = {"map": HOSPITAL / "map.yaml", "fleet": HOSPITAL / "fleet.yaml"}
    requests = {"requests": HOSPITAL / "requests.csv"}
    dispatcher = rig.start("dispatcher", {**requests, "use_sim_time": True, "console.port": 0})
    rig.start("sim_fleet", requests)
    files = [word for name, path in rig.parameters.items() for word in ("-p", f"{name}:={path}")]
    rig.run(executable("robot_agent"), "--ros-args", "-r", "__ns:=/amr1", *files)
    return Api(dispatcher)


def parameters(rig):
    facts = {}
    for node, namespace in NODES.items():
        base = f"{namespace.rstrip('/')}/{node}"
        names = rig.call(f"{base}/list_parameters", ListParameters.Request()).result.names
        names = [name for name in names if name not in FROM_RCLPY]
        values = rig.call(f"{base}/get_parameters", GetParameters.Request(names=names)).values
        asked = DescribeParameters.Request(names=names)
        descriptors = rig.call(f"{base}/describe_parameters", asked).descriptors
        for name, value, descriptor in zip(names, values, descriptors, strict=True):
            value = parameter_value_to_python(value)
            facts[f"{node} {name}"] = "a file" if str(HOSPITAL) in str(value) else value
            for span in [*descriptor.integer_range, *descriptor.floating_point_range]:
                facts[f"{node} {name} range"] = [span.from_value, span.to_value]
    return facts


def graph(rig):
    """What discovery has found so far."""
    facts, observer = {}, rig.node
    ends = {
        "publishes": observer.get_publishers_info_by_topic,
        "hears": observer.get_subscriptions_info_by_topic,
    }
    for topic, _ in observer.get_topic_names_and_types():
        for verb, find in ends.items():
            for end in find(topic):
                if end.node_name in NODES and topic not in ("/rosout", "/parameter_events"):
                    offer = end.qos_profile.reliability.name, end.qos_profile.durability.name
                    facts[f"{end.node_name} {verb} {topic}"] = [end.topic_type, *offer]
    for node, namespace in observer.get_node_names_and_namespaces():
        if node in NODES:
            for name, (kind,) in observer.get_service_names_and_types_by_node(node, namespace):
                if kind.startswith("amr_dispatch/"):
                    facts[f"{node} serves {name}"] = kind
    return {name: fact for name, fact in facts.items() if "/_action/" not in name}


def routes(api):
    """Every route, with each field of its body and answers, as the served description has it."""
    description = api.get("openapi.json")

    def resolved(node):
        if "$ref" not in node:
            return node
        kind, name = node["$ref"].split("/")[-2:]
        return resolved(description["components"][kind][name])

    def fields(name, schema, is_input):
        if "$ref" in schema:  # named once, however many routes use it
            yield name, schema["$ref"].split("/")[-1]
            name = schema["$ref"].split("/")[-1]
        schema = resolved(schema)
        kinds = schema.get("enum") or schema.get("type") or [schema.get("const")]
        yield f"{name} choices", kinds if isinstance(kinds, list) else [kinds]
        if is_input:
            yield f"{name} requires", schema.get("required", [])
        for field, part in schema.get("properties", {}).items():
            yield from fields(f"{name}.{field}", part, is_input and "properties" in part)
        if "items" in schema:
            yield from fields(f"{name}[]", schema["items"], False)

    def content(name, holder, is_input):
        if "$ref" in holder:
            yield name, holder["$ref"].split("/")[-1]
            name = holder["$ref"].split("/")[-1]
        for kind, body in resolved(holder).get("content", {}).items():
            yield from fields(f"{name} {kind.split('/')[1]}", body.get("schema", {}), is_input)

    facts = {}
    for path, operations in description["paths"].items():
        for method in operations.keys() & {"get", "post"}:
            route, operation = f"{method.upper()} {path}", operations[method]
            for each in map(resolved, operation.get("parameters", [])):
                facts.update(fields(f"{route}?{each['name']}", each["schema"], False))
            facts.update(content(f"{route} body", operation.get("requestBody", {}), True))
            for status, answer in operation["responses"].items():
                facts.update(content(f"{route} {status}", answer, False))
    return facts


OFFLINE = (python, commands, interfaces, launch_arguments)
