"""Hosts a dispatcher without ROS: its clock, planner process, settings and console."""
