"""The `dispatcher` node: a thin ROS front on `amr_dispatch.server`."""

from amr_dispatch.ros.dispatcher.node import DispatcherNode, main

__all__ = ["DispatcherNode", "main"]
