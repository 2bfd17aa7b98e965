"""What the launch files share."""

from __future__ import annotations

from launch import Action, LaunchContext
from launch.actions import Shutdown
from launch.events.process import ProcessExited


def end_launch(exited: ProcessExited, context: LaunchContext) -> Action | None:
    """An `on_exit` handler for a process without which the rest is of no use."""
    if context.is_shutdown:
        return None
    if exited.returncode:
        # Only an exception makes `ros2 launch` exit with a status other than 0.
        raise ChildProcessError(f"{exited.process_name} ended with status {exited.returncode}")
    return Shutdown(reason=f"{exited.process_name} has ended")
