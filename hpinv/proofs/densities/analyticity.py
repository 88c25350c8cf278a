"""Bounds on a density's formula in complex discs, which are finite only where it is analytic."""

from fractions import Fraction

from flint import acb, arb, ctx

from hpinv.balls.precision import LOW, precision
from hpinv.formulas import tree
from hpinv.formulas.algebra import substitute
from hpinv.formulas.constants import Unproved
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.identities import spelled_out
from hpinv.formulas.local_forms import LocalForms
from hpinv.formulas.tree import VAR, Expr, distinct_nodes
from hpinv.proofs.formulas.asymptotics import normal_form
from hpinv.proofs.formulas.discs import DiscEvaluator


class FormulaDiscs:
    """A formula in t = E - start. Each abs(x) in it counts as x or -x, by the sign of x across the disc.

    The normal form suits large t, and the local form suits the rest, so the better bound is taken.
    """

    def __init__(self, density: Expr, start: Fraction) -> None:
        self.expr = substitute(density, tree.add(tree.num(start), VAR))
        self._kinks = [node for node in distinct_nodes(self.expr) if node.op == "abs" and node.varies]
        self._forms: dict[tuple[bool, ...], tuple[Expr, LocalForms]] = {}
        self._compiled: dict[tuple[Expr, int], DiscEvaluator] = {}
        normal, _ = self._smooth((True,) * len(self._kinks))  # A function without proofs is refused at once.
        #: About the seconds that one disc takes.
        self.cost = 2 * self._evaluator(normal).cost

    def _smooth(self, signs: tuple[bool, ...]) -> tuple[Expr, LocalForms]:
        def smooth(node: Expr) -> Expr:
            if node in self._kinks:
                return tree.mul(tree.num(1 if signs[self._kinks.index(node)] else -1), smooth(node.args[0]))
            return Expr(node.op, tuple(map(smooth, node.args))) if node.varies else node

        if signs not in self._forms:
            with precision(4 * LOW):
                self._forms[signs] = normal_form(expr := smooth(self.expr)), LocalForms(expr)
        return self._forms[signs]

    def _evaluator(self, form: Expr) -> DiscEvaluator:
        key = form, 1 << ctx.prec.bit_length()
        if key not in self._compiled:
            with precision(key[1]):
                self._compiled[key] = DiscEvaluator(spelled_out(form))
        return self._compiled[key]

    def __call__(self, centre: arb, radius: arb) -> arb:
        inner = [evaluate(node.args[0], [centre + arb(0, radius)])[0] for node in self._kinks]
        if any(x.contains(0) for x in inner):
            return arb.pos_inf()
        try:
            normal, local = self._smooth(tuple(x > 0 for x in inner))
            found = [self._evaluator(form)(acb(centre), radius) for form in {normal, local.at(centre)}]
        except Unproved:
            return arb.pos_inf()
        return min((pair[1] for pair in found if pair), default=arb.pos_inf())
