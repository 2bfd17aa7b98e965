"""A client that checks every answer against the OpenAPI text."""

import re

import jsonschema

from amr_dispatch.web.bodies import description
from amr_dispatch.web.limits import Limits
from support.consoles import fetch

UNCACHED = Limits(fresh_for=0.0, rest=0.0, burst=10_000, trial_time=0.05)


def exact(schema):
    """The schema with its references resolved, and every field it names required, and no other."""
    if isinstance(schema, list):
        return [exact(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        _, _, section, name = schema["$ref"].split("/")
        return exact(description()["components"][section][name])
    resolved = {key: exact(each) for key, each in schema.items()}
    if "properties" in schema:
        shown = [name for name, each in schema["properties"].items() if not each.get("writeOnly")]
        resolved.update(required=shown, additionalProperties=False)
    return resolved


class Client:
    def __init__(self, url, token=""):
        self.url = url
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def send(self, method, path, body=None, status=200, **headers):
        answer = fetch(self.url, method, path, body, self.headers | headers)
        assert answer.status == status, answer.body
        (route,) = (
            route
            for pattern, route in description()["paths"].items()
            if re.fullmatch(re.sub(r"{\w+}", "[^/]+", pattern), "/" + path.partition("?")[0])
        )
        responses = route[method.lower()]["responses"]
        assert str(status) in responses or status >= 400
        response = exact(responses.get(str(status), responses["default"]))
        schema = response["content"]["application/json"]["schema"]
        jsonschema.Draft202012Validator(schema).validate(answer.body)
        return answer.body

    def get(self, path, status=200):
        return self.send("GET", path, None, status)

    def post(self, path, body=None, status=200, **headers):
        return self.send("POST", path, body, status, **headers)

    def ids(self):
        return sorted(each["id"] for each in self.get("requests")["requests"])
