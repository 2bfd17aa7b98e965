from contextlib import ExitStack, closing

import pytest

from amr_dispatch.journal.store import Journal
from support.api_client import UNCACHED, Client
from support.browser import chromium
from support.consoles import SteppedBackend, serving, small_site, users_file


@pytest.fixture
def backend():
    return SteppedBackend(small_site())


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path / "journal.db", durable=False)) as opened:
        yield opened


@pytest.fixture
def connect():
    with ExitStack() as stack:
        yield lambda backend, limits=UNCACHED: Client(stack.enter_context(serving(backend, limits)))


@pytest.fixture
def api(connect, backend):
    return connect(backend)


@pytest.fixture
def staff(tmp_path):
    """Serves a backend to a user of each role, and gives their clients by role."""
    path, tokens = users_file(tmp_path)
    with ExitStack() as stack:

        def serve(backend, **settings):
            url = stack.enter_context(serving(backend, UNCACHED, users_file=path, **settings))
            return {role: Client(url, token) for role, token in tokens.items()}

        yield serve


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
