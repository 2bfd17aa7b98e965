"""Nav2's and Open-RMF's messages for tests: the installed ones, or else the few fields that we use.

The stand-ins are compiled on first use, kept in build/, and seen by this test run only.
"""

import ctypes
import fcntl
import functools
import hashlib
import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

SOURCES = Path(__file__).with_name("interfaces")
CACHE = Path(__file__).parents[2] / "build" / "test_interfaces"
DEPENDENCIES = {
    "nav2_msgs": "geometry_msgs;action_msgs",
    "rmf_door_msgs": "builtin_interfaces",
    "rmf_lift_msgs": "builtin_interfaces",
}
MANIFEST = """<package format="3"><name>{}</name><version>0.0.0</version>
<description>For tests</description><license>Apache-2.0</license>
<maintainer email="tests@example.org">amr_dispatch</maintainer>
<member_of_group>rosidl_interface_packages</member_of_group></package>"""


@functools.cache  # a second call would find them importable, and give no variables
def provide():
    """Makes all importable here. Gives the variables that do the same for a child process."""
    missing = [name for name in DEPENDENCIES if importlib.util.find_spec(name) is None]
    variables = {name: os.environ.get(name, "") for name in ("PYTHONPATH", "LD_LIBRARY_PATH")}
    for package in missing:
        prefix = _built(package)
        [python] = prefix.glob(f"**/{package}/__init__.py")
        sys.path.append(str(python.parents[1]))
        # The search path is fixed once a process runs, but a loaded library is found by its name.
        libraries = sorted((prefix / "lib").glob("*.so"), key=_load_order)
        for library in libraries:
            ctypes.CDLL(str(library))
        variables["PYTHONPATH"] += f"{os.pathsep}{python.parents[1]}"
        variables["LD_LIBRARY_PATH"] += f"{os.pathsep}{prefix / 'lib'}"
    importlib.invalidate_caches()
    return {name: value.strip(os.pathsep) for name, value in variables.items()}


def _load_order(library):
    return not library.name.endswith("generator_c.so"), library.name.endswith("generator_py.so")


def _built(package):
    files = [SOURCES / "CMakeLists.txt", *sorted((SOURCES / package).glob("*/*"))]
    recipe = b"".join([sys.prefix.encode(), *(file.read_bytes() for file in files)])
    folder = CACHE / f"{package}-{hashlib.sha256(recipe).hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    (CACHE / "COLCON_IGNORE").touch()
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            _compile(package, folder)
            (folder / "done").touch()
    return folder / "install"


def _compile(package, folder):
    source, build = folder / "source", folder / "build"
    shutil.copytree(SOURCES / package, source, dirs_exist_ok=True)
    shutil.copy(SOURCES / "CMakeLists.txt", source)
    (source / "package.xml").write_text(MANIFEST.format(package))
    definitions = {
        "PACKAGE": package,
        "DEPENDENCIES": DEPENDENCIES[package],
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": folder / "install",
        "Python3_EXECUTABLE": sys.executable,
    }
    configure = ["-S", source, "-B", build, *(f"-D{k}={v}" for k, v in definitions.items())]
    for arguments in (configure, ["--build", build, "--parallel", "2", "--target", "install"]):
        run = subprocess.run(["cmake", *arguments], capture_output=True, text=True)
        assert run.returncode == 0, run.stdout[-3000:] + run.stderr[-3000:]
