# The waypoints that a robot may drive to without asking. A grant is never taken back.

string memory
uint64 number     # of the newest ask heard; 0 makes the robot say where it is
uint64 leg
uint32 first      # the count of path[0] within the leg
Waypoint[] path
bool booked       # more will follow
string awaited    # what other robots keep it from, such as "lift A"
string[] holders  # those robots
