# Which map is in use. The dispatcher announces its own on dispatcher/map, and each agent on maps.

string robot   # empty for the dispatcher's
string memory  # the robot's, as in Arrival
string digest  # of the map's content; maps with the same digest are the same
