import pytest

from support import served
from support.scene import tiny_hospital


@pytest.fixture
def files(tmp_path):
    given = tiny_hospital(tmp_path)
    return [f"--{name}={given[name]}" for name in ("map", "fleet", "requests")]


@pytest.fixture
def serve(tmp_path):
    """Starts `amr-dispatch serve` with these options, and with `settings` in a file."""
    programs = []

    def start(*options, settings=""):
        file = tmp_path / "settings.yaml"
        file.write_text(f"search_time: 0.05\nrepair_time: 0.05\n{settings}")
        programs.append(served.serve(tmp_path, "--settings", file, *options))
        return programs[-1]

    yield start
    for program in programs:
        program.end()
        assert "Traceback" not in program.output
