# All that a robot holds and wants. The one with the highest `number` replaces every other.

string robot
string memory             # as in Arrival
uint64 number
uint64 leg                # new whenever the robot gives its grant back, and says afresh where it is
uint32 first              # how many waypoints of the leg it has cleared
Waypoint[] path           # from the first not yet cleared to the last granted
float64 remaining         # seconds of driving to the path's end; 0 when it stands there
string destination_kind   # spot or dock; empty for none
string destination
float64 spare             # seconds until it has to be there; infinite if it need not
bool busy                 # it cannot give way just now
Closure[] avoid           # ways that have failed it
bool simulated            # it takes the room that a simulation assumes
