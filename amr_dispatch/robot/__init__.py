"""All that one robot decides, over a `Body` that only moves and senses. `agent` joins the parts."""

import logging

# A host that wants the robots' log adds a handler. A simulation does not.
logging.getLogger(__name__).addHandler(logging.NullHandler())
