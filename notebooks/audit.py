"""What the audits at the end of the chapters share."""

import sympy


def are_positive(*formulas: sympy.Expr) -> bool:
    """Whether algebra proves each formula positive, whenever its names are.

    Each must be a ratio of polynomials. The proof is that, put in lowest terms and
    multiplied out, it has no minus sign. So False means only that this proof fails, and
    not that the formula is ever negative. For a share between 0 and 1, first substitute
    1 / (1 + x).
    """
    for formula in map(sympy.sympify, formulas):
        # A ring multiplies out much faster than `sympy.cancel` does.
        ring, *_ = sympy.ring(sorted(formula.free_symbols, key=str) or "x", sympy.QQ)
        top, bottom = map(ring, sympy.fraction(sympy.together(formula)))
        top, bottom = top.cancel(bottom)
        if not top or min(*top.coeffs(), *bottom.coeffs()) < 0:
            return False
    return True
