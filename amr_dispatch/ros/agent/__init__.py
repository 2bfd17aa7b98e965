"""The `robot_agent` node: a `robot.agent.Agent` on a Nav2 body and Open-RMF's lifts."""
