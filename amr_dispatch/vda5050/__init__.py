"""Drives vehicles that speak VDA 5050, version 2.0 or 2.1, over MQTT.

From the wire up: `broker` carries what `messages` writes and `state` reads. An `order` and an
`instant` action are each sent until the vehicle answers, and `vehicle` keeps one of each. `body`
turns the navigator's goals into orders, `stop_actions` runs the vehicle's own actions at a
handover, and `agent` puts those beneath the pilot and navigator.
"""
