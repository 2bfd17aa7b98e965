# One point of a robot's path.

string PLACE=place        # the place's own pose
string CORRIDOR=corridor  # on the way from `via`, short of the place
string SPOT=spot
string DOCK=dock
string LIFT=lift          # in the cabin of lift `via`, bound for the place
string ASIDE=aside        # near the place and in nobody's way, though the map has no spot there

string kind
string place
string via
uint32 slot    # which spot or dock, from 0; in a wide corridor, how many robots may stand ahead
int32 spot -1  # at a dock that the map gives no pose: the spot that the robot keeps
