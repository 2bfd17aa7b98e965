"""A machine whose network comes up after its node has started, as Wi-Fi does.

Both hosts are network namespaces of the test's own, joined by a virtual cable.
"""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from benchmarks.rig import Rig, executable

SITE = Path(__file__).parents[2] / "config" / "small_site"
LISTEN = """
import sys, time, rclpy
rclpy.init()
node = rclpy.create_node("listener")
while sys.argv[1] not in node.get_node_names():
    time.sleep(0.1)
"""


def enter(host):
    return ["nsenter", "--target", str(host.pid), "--user", "--net", "--preserve-credentials"]


@pytest.fixture
def hosts():
    with ExitStack() as cleanup:

        def start(*command):
            script = ["sh", "-c", "ip link set lo up && echo up && exec cat"]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            try:
                host = cleanup.enter_context(subprocess.Popen([*command, *script], **pipes))
            except FileNotFoundError as error:
                pytest.skip(f"needs {error.filename}")
            if not host.stdout.readline():
                pytest.skip("needs ip, and leave to make network namespaces")
            return host

        late = start("unshare", "--map-root-user", "--net")
        yield late, start(*enter(late), "unshare", "--net")


def connect(late, other):
    def ip(host, command):
        return subprocess.run([*enter(host), "ip", *command.split()], check=False).returncode

    if ip(late, f"link add name wifi type veth peer name wifi netns {other.pid}"):
        pytest.skip("needs virtual Ethernet")
    # As with DHCP, the link is up before the address comes.
    assert ip(late, "link set wifi up") == ip(other, "link set wifi up") == 0
    for number, host in enumerate((other, late), 1):
        assert ip(host, f"address add 192.0.2.{number}/24 dev wifi") == 0


@pytest.mark.parametrize(
    ("program", "namespace", "started"),
    [("robot_agent", "/amr1", "Waiting for Nav2"), ("dispatcher", "/", "journal at")],
)
def test_a_node_that_starts_before_its_network_is_heard(
    hosts, interfaces, tmp_path, program, namespace, started
):
    late, other = hosts
    files = {"map": "map.yaml", "fleet": "fleet.yaml", "requests": "requests.csv"}
    given = [f"{key}:={SITE / name}" for key, name in files.items()] + ["console.enabled:=false"]
    options = ["--ros-args", "-r", f"__ns:={namespace}", *(w for g in given for w in ("-p", g))]
    with Rig(tmp_path) as rig:
        rig.environment |= {**interfaces, "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
        node = rig.run(*enter(late), executable(program), *options)
        rig.wait_for(lambda: started in node.output, "its start")
        connect(late, other)
        listener = rig.run(*enter(other), sys.executable, "-c", LISTEN, program)
        rig.wait_for(lambda: listener.poll() is not None, "the other host to hear of it", 60)
        assert listener.returncode == 0, listener.output
        assert node.interrupt() == 0
    assert node.output.count("Restarting") == 1
