"""Every function that judges a statement must come out true in one case, and false in another."""

import ast
from collections import defaultdict

from in_process import code_cells


def judging_functions(key, claims):
    """For each claim in words, the notebook's own function that gives its result."""
    tree = ast.parse("\n".join(cell.source for cell in code_cells(key)))
    own = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    assigned = {
        ast.unparse(node.targets[0]): node.value for node in tree.body if isinstance(node, ast.Assign)
    }
    found = defaultdict(set)
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and ast.unparse(call.func) in ("paper.check", "paper.test"):
            claim, *value = call.args
            value = [assigned.get(ast.unparse(each), each) for each in value]
            used = [node.id for each in value for node in ast.walk(each) if getattr(node, "id", "") in own]
            found[getattr(claim, "value", "")].update(used[:1])
    in_words = {name for name, claim in claims.items() if claim["printed"] is None and claim["readings"]}
    return {
        name: found[name]
        for name, claim in claims.items()
        if name in in_words or isinstance(claim["computed"], bool)
    }


def check_each_can_fail(notebook, cases):
    """`cases` lists arguments for each function, by its name. The first give true, and the rest false."""
    judging = judging_functions(notebook.chapter["paper"], notebook.chapter["claims"])
    untried = [claim for claim, names in judging.items() if not names & set(cases)]
    assert judging and not untried, f"no true and false case tries the tests of {untried}"
    assert all(len(each) > 1 for each in cases.values())
    outcomes = {name: [bool(getattr(notebook, name)(*case)) for case in each] for name, each in cases.items()}
    wrong = {name: each for name, each in outcomes.items() if each != [True] + [False] * (len(each) - 1)}
    assert not wrong, wrong
