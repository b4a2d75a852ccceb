"""Translates kernels into LLVM's intermediate representation.

Numba would do this, but takes half a second to load in each process, which is most of a short job.
"""

from __future__ import annotations

import ast
import inspect
import struct
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from .language import LANES, Lanes, hints

_MASK = "a truth for each lane"
_TYPES: dict[Any, str] = {int: "i64", np.int32: "i32", float: "double", bool: "i1"}
_TYPES |= {None: "void", type(None): "void", Lanes: f"<{LANES} x double>", _MASK: f"<{LANES} x i1>"}
_OPERATORS = {  # for ints, and for floats
    ast.Add: ("add", "fadd"),
    ast.Sub: ("sub", "fsub"),
    ast.Mult: ("mul", "fmul"),
    ast.Div: (None, "fdiv"),
    ast.BitAnd: ("and", None),
    ast.BitOr: ("or", None),
    ast.LShift: ("shl", None),
    ast.RShift: ("lshr", None),
    ast.Lt: ("icmp slt", "fcmp olt"),
    ast.LtE: ("icmp sle", "fcmp ole"),
    ast.Gt: ("icmp sgt", "fcmp ogt"),
    ast.GtE: ("icmp sge", "fcmp oge"),
    ast.Eq: ("icmp eq", "fcmp oeq"),
    ast.NotEq: ("icmp ne", "fcmp une"),
}
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "copysign": "copysign"}


class Value(NamedTuple):
    name: str
    kind: Any

    def __str__(self) -> str:
        return f"{_type(self.kind)} {self.name}"


def translated(kernels: list[Callable[..., Any]]) -> str:
    """A module that exports the kernels. The functions that they call are inlined."""
    functions, lines, declarations = list(kernels), list[str](), set[str]()
    for function in functions:
        own = _Function(function, exported=function in kernels)
        functions += [called for called in own.called if called not in functions]
        lines, declarations = lines + own.lines, declarations | own.declarations
    return "\n".join([*sorted(declarations), *lines])


def symbol(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


def _type(kind: Any) -> str:
    return _TYPES.get(kind, "ptr")


class _Function:
    def __init__(self, function: Callable[..., Any], exported: bool) -> None:
        self.scope, arguments = function.__globals__, dict(hints(function))
        self.returns, self.count = arguments.pop("return"), 0
        self.lines, self.locals, self.ends = list[str](), dict[str, Value](), list[str]()
        self.called, self.declarations = dict[Callable[..., Any], None](), set[str]()
        given = [Value(f"%{name}", kind) for name, kind in arguments.items()]
        for name, value in zip(arguments, given, strict=True):
            self.assign(ast.Name(name), value)
        self.block(ast.parse(inspect.getsource(function)).body[0].body)  # type: ignore[attr-defined]
        head = f"{_type(self.returns)} @{symbol(function)}({', '.join(map(str, given))}) nounwind"
        self.lines = [
            f"define {head} {{" if exported else f"define internal {head} alwaysinline {{",
            *(f"{place.name} = alloca {_type(place.kind)}" for place in self.locals.values()),
            *self.lines,
            "ret void\n}" if _type(self.returns) == "void" else "unreachable\n}",
        ]

    def label(self) -> str:
        self.count += 1
        return f"v.{self.count}"

    def new(self, kind: Any, instruction: str) -> Value:
        name = f"%{self.label()}"
        self.lines.append(instruction if _type(kind) == "void" else f"{name} = {instruction}")
        return Value(name, kind)

    def jump(self, to: str, then: str | None = None) -> None:
        self.lines.append(f"br label %{to}\n{then or to}:")

    def branch(self, test: ast.expr, otherwise: str) -> None:
        """Go on if the test holds."""
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And):
            for part in test.values:
                self.branch(part, otherwise)
        else:
            truth, on = self.converted(self.value(test), bool), self.label()
            self.lines.append(f"br {truth}, label %{on}, label %{otherwise}\n{on}:")

    def block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self.statement(statement)

    def statement(self, node: ast.stmt) -> None:
        start, end = self.label(), self.label()
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.Expr(call):
                self.value(call)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, value in zip(targets, list(map(self.value, values)), strict=True):
                    self.assign(target, value)
            case ast.Assign([target], expression):
                self.assign(target, self.value(expression))
            case ast.AugAssign(target, operator, operand):
                self.assign(target, self.value(ast.BinOp(target, operator, operand)))
            case ast.Return(result):
                returned = self.converted(self.value(result), self.returns) if result else "void"
                self.lines.append(f"ret {returned}\n{end}:")
            case ast.Break():
                self.jump(self.ends[-1], end)
            case ast.If(test, body, otherwise):
                self.branch(test, start)
                self.block(body)
                self.jump(end, start)
                self.block(otherwise)
                self.jump(end)
            case ast.While(test, body):
                self.jump(start)
                self.branch(test, end)
                self.ends.append(end)
                self.block(body)
                self.jump(start, self.ends.pop())
            case ast.For(counter, ast.Name(constants), body):
                for constant in self.scope[constants]:
                    self.block([ast.Assign([counter], ast.Constant(constant)), *body])
            case ast.For(counter, ast.Call(ast.Name("range"), limits), body):
                first, last, *step = [ast.Constant(0), *limits] if len(limits) == 1 else limits
                self.assign(stop := ast.Name(end), self.value(last))
                self.assign(counter, self.value(first))
                onward = ast.AugAssign(counter, ast.Add(), step[0] if step else ast.Constant(1))  # type: ignore[arg-type]
                self.statement(ast.While(ast.Compare(counter, [ast.Lt()], [stop]), [*body, onward], []))
            case _:
                raise SyntaxError(f"No kernel may have {ast.unparse(node)}")

    def assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self.locals.setdefault(target.id, Value(f"%local.{target.id}", value.kind))
        place = self.place(target)
        self.lines.append(f"store {self.converted(value, place.kind)}, ptr {place.name}, align 4")

    def place(self, node: ast.expr) -> Value:
        """The address of a name, an element or a field, with the kind of what is there."""
        match node:
            case ast.Name(name):
                return self.locals[name]
            case ast.Subscript(array, index):
                at = self.value(ast.BinOp(array, ast.Add(), index))
                return Value(at.name, at.kind.__metadata__[1])
            case ast.Attribute(owner, name):
                record = self.value(owner)
                offset = [field.name for field in fields(record.kind)].index(name)
                return self.new(hints(record.kind)[name], f"getelementptr i64, {record}, i64 {offset}")
        raise SyntaxError(f"No kernel may have {ast.unparse(node)}")

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(float() as number):
                return Value("0x" + struct.pack(">d", number).hex(), float)
            case ast.Constant(int() as number):
                return Value(str(int(number)), int)
            case ast.Name(name) | ast.Attribute(ast.Name(name)) if name not in self.locals:
                return self.value(ast.Constant(eval(ast.unparse(node), self.scope)))
            case ast.UnaryOp(ast.USub(), operand):
                return self.value(ast.BinOp(operand, ast.Mult(), ast.Constant(-1)))
            case ast.BinOp(left, operator, right):
                return self.operation(operator, self.value(left), self.value(right))
            case ast.Compare(left, [comparison], [right]):
                return self.operation(comparison, self.value(left), self.value(right))
            case ast.IfExp(test, chosen, otherwise):
                truth, (a, b) = self.value(test), self.alike(self.value(chosen), self.value(otherwise))
                if truth.kind is _MASK:
                    a, b = self.converted(a, Lanes), self.converted(b, Lanes)
                return self.new(a.kind, f"select {truth}, {a}, {b}")
            case ast.Call(ast.Name(name), arguments):
                return self.call(name, arguments)
        place = self.place(node)
        found = self.new(place.kind, f"load {_type(place.kind)}, ptr {place.name}, align 4")
        return self.new(int, f"sext {found} to i64") if place.kind is np.int32 else found

    def operation(self, operator: ast.AST, a: Value, b: Value) -> Value:
        if _type(a.kind) == "ptr":
            assert isinstance(operator, ast.Add)
            element, index = a.kind.__metadata__[1], self.converted(b, int)
            return self.new(a.kind, f"getelementptr {_type(element)}, {a}, {index}")
        a, b = self.alike(a, b)
        kind = (_MASK if a.kind is Lanes else bool) if isinstance(operator, ast.cmpop) else a.kind
        return self.new(kind, f"{_OPERATORS[type(operator)][a.kind in (float, Lanes)]} {a}, {b.name}")

    def call(self, name: str, arguments: list[ast.expr]) -> Value:
        if name in ("cast", "invoke"):
            kind, (first, *rest) = eval(ast.unparse(arguments[0]), self.scope), map(self.value, arguments[1:])
            address = first if _type(first.kind) == "ptr" else self.new(Any, f"inttoptr {first} to ptr")
            if name == "cast":
                return (
                    self.new(int, f"ptrtoint {address} to i64") if kind is int else Value(address.name, kind)
                )
            return self.new(kind, f"call {_type(kind)} {address.name}({', '.join(map(str, rest))})")
        values = list(map(self.value, arguments))
        if name == "lanes":
            found = Value("poison", Lanes)
            for k, value in enumerate(values):
                found = self.new(Lanes, f"insertelement {found}, {self.converted(value, float)}, i32 {k}")
            return found
        if name == "ldexp":  # Adding 2^52 leaves a whole number in the lowest bits.
            words = f"<{LANES} x i64>"
            biased = self.operation(ast.Add(), values[1], self.value(ast.Constant(2.0**52 + 1023)))
            whole = self.new(Any, f"bitcast {biased} to {words}").name
            exponent = self.new(Any, f"shl {words} {whole}, <{', '.join(['i64 52'] * LANES)}>").name
            return self.operation(
                ast.Mult(), values[0], self.new(Lanes, f"bitcast {words} {exponent} to {_TYPES[Lanes]}")
            )
        if name in _INTRINSICS:
            kind = values[0].kind
            head = f"{_type(kind)} @llvm.{_INTRINSICS[name]}.{f'v{LANES}f64' if kind is Lanes else 'f64'}"
            self.declarations.add(f"declare {head}({', '.join([_type(kind)] * len(values))})")
        else:
            self.called[function := inspect.unwrap(self.scope[name])] = None
            *kinds, kind = hints(function).values()
            values = [self.converted(*pair) for pair in zip(values, kinds, strict=True)]
            head = f"{_type(kind)} @{symbol(function)}"
        return self.new(kind, f"call {head}({', '.join(map(str, values))})")

    def alike(self, a: Value, b: Value) -> tuple[Value, Value]:
        kind = next((kind for kind in (Lanes, float, int) if kind in (a.kind, b.kind)), a.kind)
        return self.converted(a, kind), self.converted(b, kind)

    def converted(self, value: Value, kind: Any) -> Value:
        if _type(value.kind) == _type(kind):
            return value
        if kind is Lanes:
            one = self.new(
                Lanes, f"insertelement {_type(kind)} poison, {self.converted(value, float)}, i32 0"
            )
            return self.new(Lanes, f"shufflevector {one}, {one}, <{LANES} x i32> zeroinitializer")
        if (value.kind, kind) == (int, bool):
            return self.new(bool, f"icmp ne {value}, 0")
        conversion = {(int, float): "sitofp", (int, np.int32): "trunc", (bool, int): "zext"}[value.kind, kind]
        return self.new(kind, f"{conversion} {value} to {_type(kind)}")
