"""The quality of service of each topic. Both ends take it from here."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Commands, the plan and markers: whoever joins late gets the newest.
LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
RELIABLE = QoSProfile(depth=50, reliability=ReliabilityPolicy.RELIABLE)
# Only the newest reading matters. Such a subscription hears reliable publishers too.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Robots send their status reliably, so that every subscriber can hear it.
HEARTBEAT = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
# The newest from each of many publishers.
LATCHED_BY_ALL = QoSProfile(
    depth=1000, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
# Many robots write, and the reader must miss none.
FROM_ALL = QoSProfile(depth=1000, reliability=ReliabilityPolicy.RELIABLE)
