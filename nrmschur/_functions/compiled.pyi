from enum import IntFlag

from .._core.types import Array
from .._dense.driver import Run

Kind = IntFlag("Kind", "EXPONENTIAL LOGARITHM POWER GIVEN")
Finding = IntFlag(
    "Finding",
    "COMPLEX_RESULT DRIFTED NEEDS_SPECTRUM NEEDS_DOUBLE REFUSED UNRESOLVED UNRESOLVED_DERIVATIVE"
    " SINGULAR NEARLY_SINGULAR ZERO_MATRIX NO_DERIVATIVE OVERFLOWS",
)

class Evaluation:
    outputs: list[Array]
    findings: int
    def __init__(
        self,
        run: Run,
        function: object,
        pairing: bool,
        is_strict: bool,
        companions: Array | None,
        wants_value: bool,
    ) -> None: ...
    def evaluate(self) -> None: ...
    def compose(self, table: Array) -> None: ...
    def details(self) -> tuple[Array, Array]: ...
