"""Split a notebook's code into statements, and find the names that each one sets and uses.

Marking runs a statement at a time, so that a fault costs one statement and not its whole cell.
"""

import ast
import re
import symtable
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from IPython.core.inputtransformer2 import TransformerManager

_READS_CODE_FROM_TEXT = {"get_ipython", "eval", "exec", "globals"}


@dataclass(frozen=True)
class Statement:
    """
    Attributes:
        code: Plain Python, in a standard layout without comments, so that it can be compared.
        sets: The global names that it binds.
        uses: The global names that it reads, at once or when its functions are called.
        alters: The names whose objects it may change in place, as `a[0] = 1` and `a.sort()` do.
        is_blank: It defines a function that only raises NotImplementedError.
    """

    code: str
    sets: frozenset[str]
    uses: frozenset[str] = frozenset()
    alters: frozenset[str] = frozenset()
    is_blank: bool = False

    @property
    def is_import(self) -> bool:
        return self.code.startswith(("import ", "from "))

    @property
    def opening(self) -> str:
        """Enough of it for a person to find it by."""
        return self.code.strip().partition("\n")[0][:60]


@cache  # most cells are the same for every student
def statements_in(source: str) -> tuple[Statement, ...]:
    try:
        with warnings.catch_warnings(action="ignore"):  # such as for "\d" in a string
            tree = ast.parse(TransformerManager().transform_cell(source))  # turns %magics to Python
            return tuple(map(_described, tree.body))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        # Kept whole, so that running it reports the error against the functions that it holds.
        return (Statement(source, _functions_in(source)),)


def _functions_in(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"def\s+(\w+)", text))


def _described(node: ast.stmt) -> Statement:
    code = ast.unparse(node)
    try:
        scope = symtable.symtable(code, "cell", "exec")
    except SyntaxError:  # such as an await, which a notebook allows and a module does not
        return Statement(code, _functions_in(code), frozenset(re.findall(r"\w+", code)))
    sets = {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
    uses = set(_globals_read(scope))
    if isinstance(node, ast.AugAssign):
        uses |= sets
    if uses & _READS_CODE_FROM_TEXT:
        uses |= set(re.findall(r"\w+", code.replace("\\n", " ")))
    alters = frozenset(_altered(node))
    return Statement(code, frozenset(sets), frozenset(uses), alters, _is_blank(node))


def _globals_read(scope: symtable.SymbolTable) -> Iterator[str]:
    for symbol in scope.get_symbols():
        if symbol.is_referenced() and (symbol.is_global() or scope.get_type() != "function"):
            yield symbol.get_name()
    for child in scope.get_children():
        yield from _globals_read(child)


def _altered(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return
    target: ast.AST | None = None
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        target = getattr(node.value.func, "value", None)
    elif isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store):
        target = node
    while isinstance(target, ast.Subscript | ast.Attribute):
        target = target.value
    if isinstance(target, ast.Name):
        yield target.id
    for child in ast.iter_child_nodes(node):
        yield from _altered(child)


def _is_blank(node: ast.stmt) -> bool:
    if not isinstance(node, ast.FunctionDef):
        return False
    body = node.body[1:] if ast.get_docstring(node) is not None else node.body
    return len(body) == 1 and ast.unparse(body[0]).startswith("raise NotImplementedError")
