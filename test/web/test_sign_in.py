"""`amr-dispatch user`, a running console that follows its file, and a sign-in proxy."""

import base64
import json
import stat

import pytest

from amr_dispatch.cli.main import main
from amr_dispatch.formats import config_folder
from amr_dispatch.web.console import Console
from amr_dispatch.web.limits import Limits
from amr_dispatch.web.settings import ConsoleError, ConsoleSettings
from support.consoles import TOKEN, fetch, serving, token_file


@pytest.fixture
def file(tmp_path):
    return tmp_path / "users.json"


@pytest.fixture
def user(file, capsys):
    """Runs the command, and gives what it printed: its error, if it is to fail."""

    def run(*words, status=0):
        assert main(["user", *map(str, words), "--users", str(file)]) == status
        printed = capsys.readouterr()
        assert not (status and printed.out)
        return printed.err if status else printed.out

    return run


def me(url, token="", **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    if token:
        headers["Authorization"] = f"Bearer {token.strip()}"
    return fetch(url, "GET", "me", headers=headers)


def test_only_a_tokens_hash_is_stored_and_changes_take_effect_at_once(user, file, backend):
    first = user("add", "Zoë", "--role", "ward", "--places", "ward_2, ward_1")
    assert len(first.split()) == 1
    assert first.strip() not in file.read_text()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    file.chmod(0o640)
    with serving(backend, users_file=str(file)) as url:
        assert me(url, first).body["places"] == ["ward_1", "ward_2"]
        second = user("add", "desk", "--role", "operator")
        assert me(url, second).body["role"] == "operator"
        assert user("list") == "desk\toperator\nZoë\tward\tward_1,ward_2\n"
        assert user("remove", "zoë") == ""
        assert [me(url, each).status for each in (first, second, "")] == [401, 200, 401]
        user("remove", "desk")
        assert [me(url, each).status for each in (second, "")] == [401, 401]
    assert stat.S_IMODE(file.stat().st_mode) == 0o640


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["add", "DESK", "--role", "admin"], "exists"),
        (["add", "a", "--role", "ward"], "--places"),
        (["add", "a", "--role", "pharmacy", "--places", "lab"], "covers all places"),
        (["add", "a\nb", "--role", "viewer"], "cannot be a name"),
        (["add", "", "--role", "viewer"], "cannot be a name"),
        (["remove", "disk"], "Did you mean 'desk'?"),
    ],
)
def test_a_bad_command_says_why_and_changes_nothing(user, file, words, said):
    user("add", "desk", "--role", "operator")
    before = file.read_bytes()
    assert said in user(*words, status=2)
    assert file.read_bytes() == before


def test_places_can_be_checked_against_the_map(user):
    known = ["--map", config_folder() / "small_site" / "map.yaml"]
    assert "'lab'" in user("add", "a", "--role", "ward", "--places", "lap", *known, status=2)
    user("add", "a", "--role", "ward", "--places", "lab", *known)


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"version": 2, "users": []}',
        '{"version": 1, "users": [{"name": "a"}]}',
        json.dumps(
            {
                "version": 1,
                "users": [{"name": "a", "role": "ward", "places": "lab", "token_sha256": ""}],
            }
        ),
    ],
)
def test_a_damaged_file_lets_no_user_in_and_is_not_overwritten(user, file, backend, tmp_path, text):
    token = user("add", "desk", "--role", "operator")
    sound = file.read_text()
    settings = {"users_file": str(file), "token_file": token_file(tmp_path)}
    with serving(backend, **settings) as url:
        file.write_text(text)
        assert [me(url, each).status for each in (token, TOKEN)] == [503, 200]
        assert file.name in user("add", "b", "--role", "viewer", status=2)
        assert file.read_text() == text
        with pytest.raises(ConsoleError, match=file.name):
            Console(backend, ConsoleSettings(port=0, **settings)).start()
        file.write_text(sound)
        assert me(url, token).status == 200


def test_one_user_does_not_use_up_anothers_rate(user, file, backend):
    one, other = (user("add", name, "--role", "viewer") for name in "ab")
    with serving(backend, Limits(rate=0.0, burst=1), users_file=str(file)) as url:
        assert [me(url, each).status for each in (one, one, other)] == [200, 429, 200]


@pytest.mark.parametrize(("proxy", "status"), [("", 401), ("127.0.0.2", 401), ("127.0.0.0/8", 200)])
def test_a_name_in_a_header_is_believed_only_from_the_proxy(user, file, backend, proxy, status):
    user("add", "desk", "--role", "operator")
    headers = {"X-Forwarded-User": "Desk", "X-Forwarded-For": "192.0.2.9, 192.0.2.7"}
    with serving(backend, users_file=str(file), proxy=proxy) as url:
        assert fetch(url, "POST", "fleet/hold", {"reason": "drill"}, headers).status == status
    said = [each.by for each in backend.entries if each.kind == "operator"]
    assert said == (["desk (operator) at 192.0.2.7"] if status == 200 else [])


def test_a_proxy_with_a_secret_must_give_it(user, file, backend, tmp_path):
    user("add", "desk", "--role", "operator")
    settings = {"proxy": "127.0.0.1", "proxy_secret_file": token_file(tmp_path)}
    with serving(backend, users_file=str(file), **settings) as url:
        for password, status in {TOKEN: 200, "another": 401, "": 401}.items():
            basic = "Basic " + base64.b64encode(f"desk:{password}".encode()).decode()
            assert me(url, X_Forwarded_User="desk", Authorization=basic).status == status
        assert me(url, X_Forwarded_User="desk").status == 401


def test_the_proxys_groups_give_a_role_to_those_without_an_entry(user, file, backend):
    assert user("add", "group:east", "--role", "ward", "--places", "ward_1") == ""
    user("add", "group:west", "--role", "ward", "--places", "ward_2")
    user("add", "group:staff", "--role", "viewer")
    user("add", "student", "--role", "viewer", "--places", "lab")
    with serving(backend, users_file=str(file), proxy="127.0.0.1") as url:

        def found(name, groups):
            answer = me(url, X_Forwarded_User=name, X_Forwarded_Groups=groups)
            return answer.body.get("role", answer.status), answer.body.get("places")

        assert found("ann", "staff, East,west") == ("ward", ["ward_1", "ward_2"])
        assert found("ann", "staff") == ("viewer", None)
        assert found("student", "east") == ("viewer", ["lab"])
        assert found("ann", "cooks") == found("group:staff", "") == (403, None)
        assert me(url).status == 401


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"proxy": "127.0.0.1", "users_file": ""}, "needs console.users_file"),
        ({"proxy": "proxy.example"}, "IP addresses"),
        ({"proxy_secret_file": "secret"}, "needs console.proxy"),
        ({"users_file": "absent.json"}, "user add"),
    ],
)
def test_settings_that_cannot_work_are_named(user, file, backend, settings, said):
    user("add", "desk", "--role", "operator")
    with pytest.raises(ConsoleError, match=said):
        Console(backend, ConsoleSettings(port=0, **{"users_file": str(file), **settings})).start()
