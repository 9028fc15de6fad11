"""A small integer program, solved by HiGHS. Floats only choose the grouping; it is priced in Decimal."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import highspy
import numpy as np

from surveillance.margin.legs import ZERO

SECONDS_ALLOWED = 10.0


@dataclass(frozen=True)
class _Constraint:
    weights: Mapping[int, int]
    """By variable."""
    limit: int
    is_equality: bool

    def allows(self, values: list[int]) -> bool:
        total = sum(weight * values[index] for index, weight in self.weights.items())
        return total == self.limit if self.is_equality else total <= self.limit


@dataclass
class IntegerProgram:
    """Minimises the cost of whole, non-negative variables. Leaving them all at zero must be allowed."""

    steps_in_a_unit: int = 1
    _counts: set[int] = field(default_factory=set)
    _costs: list[Decimal] = field(default_factory=list)
    _rows: list[_Constraint] = field(default_factory=list)

    def variable(self, cost: Decimal) -> int:
        self._costs.append(cost)
        return len(self._costs) - 1

    def count(self) -> int:
        """A variable that costs nothing, and counts baskets where the others count steps."""
        self._counts.add(index := self.variable(ZERO))
        return index

    def at_most(self, weights: Mapping[int, int], limit: int) -> None:
        self._rows.append(_Constraint(weights, limit, is_equality=False))

    def balance(self, weights: Mapping[int, int]) -> None:
        self._rows.append(_Constraint(weights, 0, is_equality=True))

    def solve(self) -> tuple[list[int], bool]:
        """The values, and whether they are proved to be the best. Most programs have a whole answer unasked."""
        nothing = [0] * len(self._costs)
        if not any(cost < 0 for cost in self._costs):
            return nothing, True
        for whole, scale in self._attempts():
            scales = [1 if index in self._counts else scale for index in range(len(nothing))]
            solver = _solved(self._model(whole, scales), presolve=bool(whole))
            found = np.array(solver.getSolution().col_value)
            if len(found) != len(nothing) or not np.isfinite(found).all():
                continue
            found *= np.array(scales, dtype=float)
            is_best = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
            if np.abs(found - found.round()).max() < (1e-5 if scale == 1 else 1e-3):
                values = [round(value) for value in found.tolist()]
                if self._allows(values) and (is_best or whole):
                    return values, is_best
        return nothing, False

    def _attempts(self) -> Iterator[tuple[set[int], int]]:
        """The variables to keep whole and the scale of the steps, cheapest first."""
        yield set(), self.steps_in_a_unit
        if self.steps_in_a_unit > 1 and self._counts:
            # Very small steps swamp the solver, so it first works in units, with only the baskets kept whole.
            yield self._counts, self.steps_in_a_unit
        yield set(range(len(self._costs))), 1

    def _allows(self, values: list[int]) -> bool:
        return min(values) >= 0 and all(row.allows(values) for row in self._rows)

    def _model(self, whole: set[int], scales: list[int]) -> highspy.HighsLp:
        """The solver's 1 stands for `scales` of each variable."""
        scale = max(scales)
        # Whole-number costs keep any real difference between two groupings far above the solver's tolerances.
        decimals = max(-int(cost.normalize().as_tuple().exponent) for cost in self._costs)
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self._costs), len(self._rows)
        model.col_cost_ = np.array([float(cost.scaleb(decimals)) for cost in self._costs])
        model.col_lower_, model.col_upper_ = np.zeros(model.num_col_), np.full(model.num_col_, highspy.kHighsInf)
        model.row_lower_ = np.array([0 if row.is_equality else -highspy.kHighsInf for row in self._rows])
        model.row_upper_ = np.array([row.limit / scale for row in self._rows])
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *(len(row.weights) for row in self._rows)]).tolist()
        matrix.index_ = [index for row in self._rows for index in row.weights]
        matrix.value_ = [weight * scales[index] / scale for row in self._rows for index, weight in row.weights.items()]
        if whole:
            kinds = highspy.HighsVarType
            model.integrality_ = [
                kinds.kInteger if index in whole else kinds.kContinuous for index in range(len(scales))
            ]
        return model


def _solved(model: highspy.HighsLp, *, presolve: bool) -> highspy.Highs:
    """A new solver each time, since its clock runs on from one model to the next."""
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "choose" if presolve else "off")
    solver.setOptionValue("time_limit", SECONDS_ALLOWED)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    solver.setOptionValue("threads", 1)
    solver.passModel(model)
    solver.run()
    return solver
