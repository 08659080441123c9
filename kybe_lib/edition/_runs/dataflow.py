"""Which cells of a chapter its parameters reach, and which others those need, judged by names.

Two things are not seen: a function that reads a name which a later cell defines, and an object that
is changed other than by assignment or by one of `ALTERING`. The tests compare each chapter's
abridged run with its whole one.
"""

import ast
from collections.abc import Iterable, Sequence

ALTERING = {"add", "append", "extend", "insert", "pop", "remove", "setdefault", "sort", "update"}


def needed(cells: Sequence[str], parameters: Iterable[str]) -> list[bool]:
    """For each cell, whether a parameter can change it, it records, or such a cell builds on it."""
    statements = [[Names(node) for node in ast.parse(code).body] for code in cells]
    keep = _reached(statements, {*parameters})
    wanted: set[str] = set()  # the names that the kept cells take from earlier ones
    for i, cell in reversed(list(enumerate(statements))):
        keep[i] |= any("record" in names.read or names.changed & wanted for names in cell)
        if keep[i]:
            for names in reversed(cell):
                wanted = (wanted - names.replaced) | names.read
    return keep


def _reached(statements: list[list["Names"]], varying: set[str]) -> list[bool]:
    """For each cell, whether it reads a parameter, or anything that was made from one."""
    reached = [False] * len(statements)
    for i, cell in enumerate(statements):
        for names in cell:
            if names.read & varying:
                reached[i] = True
                varying = varying | names.changed
            else:
                varying = varying - names.replaced
    return reached


class Names(ast.NodeVisitor):
    """What some code does with names, in the order in which Python runs it.

    Attributes
    ----------
    read
        Those whose earlier value it uses, if only inside a function.
    changed
        Those that it may bind, or whose object it alters.
    replaced
        Those that it binds on every branch.
    """

    def __init__(self, *nodes: ast.AST) -> None:
        self.read: set[str] = set()
        self.changed: set[str] = set()
        self.replaced: set[str] = set()
        self._visit(*nodes)

    def _visit(self, *nodes: ast.AST) -> None:
        for node in nodes:
            self.visit(node)

    def _bind(self, name: str) -> None:
        self.changed.add(name)
        self.replaced.add(name)

    def _inner_scope(self, *nodes: ast.AST) -> None:
        self.read |= Names(*nodes).read - self.replaced

    def _alter(self, node: ast.expr) -> None:
        while isinstance(node, ast.Subscript | ast.Attribute):
            node = node.value
        if isinstance(node, ast.Name):
            self.changed.add(node.id)

    def visit_Name(self, node: ast.Name) -> None:
        if isinstance(node.ctx, ast.Store):
            self._bind(node.id)
        elif node.id not in self.replaced:
            self.read.add(node.id)

    def visit_alias(self, node: ast.alias) -> None:
        self._bind(node.asname or node.name.partition(".")[0])

    def visit_arg(self, node: ast.arg) -> None:
        self._bind(node.arg)

    def visit_Subscript(self, node: ast.Subscript | ast.Attribute) -> None:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Store):
            self._alter(node)

    visit_Attribute = visit_Subscript

    def visit_Expr(self, node: ast.Expr) -> None:
        self.generic_visit(node)
        match node.value:
            case ast.Call(ast.Attribute(owner, method)) if method in ALTERING:
                self._alter(owner)

    def visit_Assign(self, node: ast.Assign) -> None:
        self._visit(node.value, *node.targets)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> None:
        self._visit(node.value, node.target)

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        if isinstance(node.target, ast.Name):
            self.visit(ast.Name(node.target.id, ast.Load()))
        self._visit(node.value, node.target)

    def visit_For(self, node: ast.For) -> None:
        self._visit(node.iter, node.target, *node.body, *node.orelse)

    def visit_If(self, node: ast.If) -> None:
        self.visit(node.test)
        before = set(self.replaced)
        self._visit(*node.body)
        on_one_branch, self.replaced = self.replaced, before
        self._visit(*node.orelse)
        self.replaced &= on_one_branch

    def visit_FunctionDef(self, node: ast.FunctionDef) -> None:
        self._visit(*node.decorator_list)
        self._bind(node.name)
        self._function(node.args, *node.body)

    def visit_ClassDef(self, node: ast.ClassDef) -> None:
        self._visit(*node.decorator_list, *node.bases)
        self._bind(node.name)
        self._inner_scope(*node.body)

    def visit_Lambda(self, node: ast.Lambda) -> None:
        self._function(node.args, node.body)

    def _function(self, signature: ast.arguments, *body: ast.AST) -> None:
        self._visit(*signature.defaults, *filter(None, signature.kw_defaults))
        self._inner_scope(signature, *body)

    def visit_comprehension(self, node: ast.comprehension) -> None:
        self._visit(node.iter, node.target, *node.ifs)

    def visit_ListComp(self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp) -> None:
        self._inner_scope(*node.generators, node.elt)

    visit_SetComp = visit_GeneratorExp = visit_ListComp

    def visit_DictComp(self, node: ast.DictComp) -> None:
        self._inner_scope(*node.generators, node.key, node.value)
