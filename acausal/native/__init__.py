"""Evaluates and differentiates CasADi's graphs in machine code, with no C compiler.

A graph is copied to a `Tape`, which merges its equal operations, and is run by an interpreter on four lanes
of numbers at once. The lanes hold four points, or four calls of one function, such as a fluid's flash. Only
the interpreter is compiled, once for each machine, so a new plant waits for no compiler.
"""

from .elimination import elimination
from .evaluator import Evaluator, bound, each_row
from .functions import derivatives, tape_of
from .programs import program
from .reading import Untranslatable
from .tapes import Recorder, Tape
