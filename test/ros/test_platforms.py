"""The build says at once where it cannot work, and config/nav2 suits later distributions."""

import os
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]


def run(folder, *command, distribution="", machine="x86_64"):
    uname = folder / "uname"
    uname.write_text(f'#!/bin/sh\n[ "$1" = -s ] && echo Linux || echo {machine}\n')
    uname.chmod(0o755)
    changes = {"ROS_DISTRO": distribution, "PATH": f"{folder}:{os.environ['PATH']}"}
    return subprocess.run(
        command, cwd=ROOT, env=os.environ | changes, capture_output=True, text=True, timeout=60
    )


@pytest.mark.parametrize(
    ("distribution", "machine", "words"),
    [("", "aarch64", "only for Linux x86_64"), ("humble", "x86_64", "Jazzy or newer")],
)
def test_make_refuses_before_it_installs_anything(tmp_path, distribution, machine, words):
    venv = tmp_path / "venv"
    made = run(tmp_path, "make", "demo", f"VENV={venv}", distribution=distribution, machine=machine)
    assert made.returncode != 0
    assert words in made.stderr
    assert not venv.exists()


def test_colcon_refuses_humble_too(tmp_path):
    built = run(tmp_path, "cmake", "-S", ".", "-B", tmp_path / "build", distribution="humble")
    assert built.returncode != 0
    assert "Jazzy or newer" in built.stderr


@pytest.mark.parametrize(
    ("distribution", "machine"), [("", "x86_64"), ("jazzy", "aarch64"), ("rolling", "x86_64")]
)
def test_other_machines_pass(tmp_path, distribution, machine):
    checked = run(tmp_path, "tools/check-platform", distribution=distribution, machine=machine)
    assert checked.returncode == 0


def test_the_nav2_settings_leave_nothing_to_defaults_that_changed_after_jazzy():
    settings = yaml.safe_load((ROOT / "config/nav2/params.yaml").read_text())
    navigator = settings["/**/bt_navigator"]["ros__parameters"]
    assert "error_code_names" not in navigator  # refused since Kilted
    assert navigator["default_cancel_timeout"] >= navigator["default_server_timeout"]
    assert settings["/**"]["ros__parameters"]["enable_stamped_cmd_vel"] is False
