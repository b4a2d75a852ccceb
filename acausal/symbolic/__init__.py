"""Operations on SX graphs with call nodes, where CasADi's own are missing or slow."""

from .calls import is_plain, replace_calls
from .collection import uncollected
from .derivatives import jacobian, plain_jacobian
from .graph import Graph, cse, has_nan, nonzeros_of, rewrite, with_nonzeros
from .loops import when, while_loop
from .skeleton import Skeleton
from .tables import has_tables, seal_tables, spline_readings
