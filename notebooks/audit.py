"""What the audits at the end of the chapters share."""

import sympy


def are_positive(*formulas: sympy.Expr) -> bool:
    """Whether algebra proves each formula positive, whenever its names are.

    The proof is that the formula, put in lowest terms and multiplied out, has no minus
    sign. So False means only that this proof fails, and not that the formula is ever
    negative. For a share between 0 and 1, first substitute 1 / (1 + x).
    """
    for formula in formulas:
        positive, _ = sympy.posify(formula)
        top, bottom = sympy.fraction(sympy.cancel(positive))
        terms = [*sympy.Add.make_args(top), *sympy.Add.make_args(bottom)]
        if not all(term.is_positive for term in terms):
            return False
    return True
