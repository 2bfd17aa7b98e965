"""A small hospital's shift, run through nothing but programs, parameters, topics and the API."""

import csv
import importlib
import io
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import rclpy
from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from benchmarks.rig import Rig
from support import stand_in_interfaces
from support.served import Api

HOSPITAL = Path(__file__).with_name("0.1.0") / "hospital"
NAV2_SPEED = 50.0  # simulated seconds a real second


@contextmanager
def shift_in(folder):
    """Gives a rig whose nodes keep their journal and memories in the folder."""
    files = {name: HOSPITAL / f"{name}.yaml" for name in ("map", "fleet")}
    with Rig(folder, files) as rig:
        rig.environment |= stand_in_interfaces.provide()
        yield rig


def start_dispatcher(rig, **parameters):
    own = {"console.enabled": True, "console.port": 0, "search_time": 0.05, "repair_time": 0.05}
    return Api(rig.start("dispatcher", {**_shared(rig), **own, **parameters}))


def start_sim_fleet(rig, speed):
    rig.start("sim_fleet", {**_shared(rig), "speed": speed})


def _shared(rig):
    return {
        "requests": HOSPITAL / "requests.csv",
        "journal": rig.folder / "journal.sqlite",
        "start_time": "2030-01-07T08:00",
    }


@contextmanager
def nav2_robot(rig, x, y, clock):
    """amr1's agent on a scripted Nav2, with a /clock that goes on from `clock` once it is ready."""
    rclpy.init()
    nav2 = importlib.import_module("support.scripted_nav2").ScriptedNav2("/base", x, y)
    nav2.set_parameters([Parameter("use_sim_time", value=True)])
    executor = SingleThreadedExecutor()
    executor.add_node(nav2)
    ticks, stopping = nav2.create_publisher(Clock, "/clock", 1), threading.Event()
    nav2.now = clock

    def run():
        ticked = 0.0
        while not stopping.is_set():
            executor.spin_once(0.005)
            if time.monotonic() > ticked + 0.02:  # so a busy machine slows the clock
                ticked = time.monotonic()
                nav2.now += 0.02 * (NAV2_SPEED if "Ready at" in agent.output else 1.0)
                stamp = Time(sec=int(nav2.now), nanosec=int(nav2.now % 1 * 1e9))
                ticks.publish(Clock(clock=stamp))

    own = {"robot": "amr1", "nav2_namespace": "/base", "memory_folder": rig.folder}
    agent = rig.start("robot_agent", {**own, "answer_timeout": 600, "standstill_timeout": 600})
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield nav2
    finally:
        stopping.set()
        thread.join()
        agent.end()
        executor.shutdown()
        nav2.destroy_node()
        rclpy.shutdown()


def exported(journal, part):
    command = ["amr-dispatch", "journal", str(journal), "--show", part]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return list(csv.DictReader(io.StringIO(text)))
