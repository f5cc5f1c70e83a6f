"""The part of a notebook that one expression needs, so that a browser can run it without plots."""

import ast
import symtable
from collections.abc import Sequence

_IMPORTS = "import numpy as np\nimport paperlib as pl\nfrom paperlib import paper, widgets\n"


def source_for(expression: ast.expr, statements: Sequence[ast.stmt]) -> str:
    """Return those statements that define what the expression uses, and what they use in turn."""
    needed = _read(_symbols(expression))
    kept = []
    for statement in reversed(statements):
        symbols = _symbols(statement)
        if needed & {symbol.get_name() for symbol in symbols.get_symbols() if symbol.is_assigned()}:
            kept.append(statement)
            needed |= _read(symbols)
    return _IMPORTS + "\n".join(map(ast.unparse, reversed(kept)))


def _symbols(node: ast.AST) -> symtable.SymbolTable:
    return symtable.symtable(ast.unparse(node), "notebook", "exec")


def _read(table: symtable.SymbolTable) -> set[str]:
    """Return the notebook's names that are read in a scope, or in the functions within it."""
    own = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return own.union(*map(_read, table.get_children()))
