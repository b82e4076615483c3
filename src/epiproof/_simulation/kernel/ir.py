"""A small language, embedded in Python, that writes LLVM IR in which every real number is a vector of lanes.

Only numbers and names made here enter the text: nothing that a user typed does. No fast-math flag is set, and
fused operations are explicit, so a lane's result depends neither on its neighbours nor on the vector width.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias


class Kind(Enum):
    REAL = "<{} x double>"
    WHOLE = "<{} x i64>"
    MASK = "<{} x i1>"
    COUNT = "i64"  # this and the next two are the same in all lanes
    FLAG = "i1"
    POINTER = "ptr"


Operand: TypeAlias = "Value | float"
_SIGNED = {"lt": "slt", "le": "sle", "gt": "sgt", "ge": "sge", "eq": "eq", "ne": "ne"}
_ORDERED = {"lt": "olt", "le": "ole", "gt": "ogt", "ge": "oge", "eq": "oeq", "ne": "une"}


def _arithmetic(operation: str, reflected: bool = False) -> Callable[[Value, Operand], Value]:
    def method(self: Value, other: Operand) -> Value:
        pair = self, self.code.like(self, other)
        left, right = pair[::-1] if reflected else pair
        prefix = "f" if self.kind is Kind.REAL else ""
        return self.code.emit(self.kind, f"{prefix}{operation} {left}, {right.name}")

    return method


def _comparison(relation: str) -> Callable[[Value, Operand], Value]:
    def method(self: Value, other: Operand) -> Value:
        test = f"fcmp {_ORDERED[relation]}" if self.kind is Kind.REAL else f"icmp {_SIGNED[relation]}"
        kind = Kind.FLAG if self.kind is Kind.COUNT else Kind.MASK
        return self.code.emit(kind, f"{test} {self}, {self.code.like(self, other).name}")

    return method


@dataclass(frozen=True, eq=False, slots=True)
class Value:
    code: Code
    kind: Kind
    name: str

    def __str__(self) -> str:
        return f"{self.code.types[self.kind]} {self.name}"

    __add__ = __radd__ = _arithmetic("add")
    __mul__ = __rmul__ = _arithmetic("mul")
    __sub__, __rsub__ = _arithmetic("sub"), _arithmetic("sub", reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("div"), _arithmetic("div", reflected=True)
    __and__, __or__, __xor__ = _arithmetic("and"), _arithmetic("or"), _arithmetic("xor")
    __lshift__, __rshift__ = _arithmetic("shl"), _arithmetic("lshr")
    __lt__, __le__, __gt__, __ge__ = _comparison("lt"), _comparison("le"), _comparison("gt"), _comparison("ge")
    equals, differs = _comparison("eq"), _comparison("ne")

    def __neg__(self) -> Value:
        return self.code.emit(self.kind, f"fneg {self}")

    def __invert__(self) -> Value:
        return self ^ 1

    def __abs__(self) -> Value:
        return self.code.intrinsic("fabs", self)

    def __bool__(self) -> bool:
        raise TypeError("a value is known only when the compiled code runs")

    def bits_as(self, kind: Kind) -> Value:
        return self.code.emit(kind, f"bitcast {self} to {self.code.types[kind]}")

    def choose(self, yes: Operand, no: Operand) -> Value:
        """`yes` in the lanes where this mask is set, else `no`."""
        model = next((side for side in (yes, no) if isinstance(side, Value)), None)
        kind = Kind.REAL if model is None else model.kind
        return self.code.emit(kind, f"select {self}, {self.code.constant(yes, kind)}, {self.code.constant(no, kind)}")

    def at_least(self, bound: Operand) -> Value:
        """The greater of the two, and the bound if this is NaN."""
        return (self > bound).choose(self, bound)

    def at_most(self, bound: Operand) -> Value:
        return (self < bound).choose(self, bound)

    def any(self) -> Value:
        packed = f"i{self.code.lanes}"
        bits = self.code.emit(Kind.COUNT, f"bitcast {self} to {packed}")
        return self.code.emit(Kind.FLAG, f"icmp ne {packed} {bits.name}, 0")

    def lane(self, index: Operand) -> Value:
        """One lane of a mask or of whole numbers."""
        kind = Kind.FLAG if self.kind is Kind.MASK else Kind.COUNT
        return self.code.emit(kind, f"extractelement {self}, {self.code.constant(index, Kind.COUNT)}")

    def plus(self, doubles: Operand) -> Value:
        """This pointer, moved on by so many numbers."""
        return self.code.emit(Kind.POINTER, f"getelementptr double, {self}, {self.code.constant(doubles, Kind.COUNT)}")

    def load(self, kind: Kind = Kind.REAL) -> Value:
        return self.code.emit(kind, f"load {self.code.types[kind]}, {self}, align 8")

    def store(self, value: Value) -> None:
        self.code.line(f"store {value}, {self}, align 8")

    def load_spread(self) -> Value:
        """The number at this pointer, in every lane."""
        return self.code.spread(f"double {self.code.emit(Kind.REAL, f'load double, {self}').name}", Kind.REAL)


class Code:
    """A module in the making, with one entry function `run` and its subroutines."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.types = {kind: kind.value.format(lanes) for kind in Kind}
        self._declarations: dict[str, str] = {}
        self._functions: list[str] = []
        self._locals: list[str] = []
        self._body: list[str] = []
        self._names = 0

    def text(self) -> str:
        return "\n".join([*self._declarations.values(), *self._functions])

    def line(self, instruction: str) -> None:
        self._body.append(instruction)

    def fresh(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def emit(self, kind: Kind, instruction: str) -> Value:
        name = "%" + self.fresh()
        self._body.append(f"{name} = {instruction}")
        return Value(self, kind, name)

    def local(self, kind: Kind) -> Value:
        """A pointer to a variable, which the optimiser turns into a register."""
        name = "%" + self.fresh()
        self._locals.append(f"{name} = alloca {self.types[kind]}, align 8")
        return Value(self, Kind.POINTER, name)

    def constant(self, number: Operand, kind: Kind = Kind.REAL) -> Value:
        if isinstance(number, Value):
            return number
        if kind in (Kind.COUNT, Kind.FLAG):
            return Value(self, kind, str(int(number)))
        if kind is Kind.REAL:
            lane = f"double 0x{struct.pack('>d', number).hex()}"
        else:
            lane = f"{'i1' if kind is Kind.MASK else 'i64'} {int(number)}"
        return Value(self, kind, f"<{', '.join([lane] * self.lanes)}>")  # LLVM 15 has no `splat`

    def like(self, model: Value, number: Operand) -> Value:
        return self.constant(number, model.kind)

    def spread(self, scalar: Value | str, kind: Kind = Kind.WHOLE) -> Value:
        first = self.emit(kind, f"insertelement {self.types[kind]} poison, {scalar}, i32 0")
        return self.emit(kind, f"shufflevector {first}, {first}, <{self.lanes} x i32> zeroinitializer")

    def lane_numbers(self) -> Value:
        return Value(self, Kind.WHOLE, f"<{', '.join(f'i64 {lane}' for lane in range(self.lanes))}>")

    def intrinsic(self, name: str, *operands: Operand) -> Value:
        real, function = self.types[Kind.REAL], f"@llvm.{name}.v{self.lanes}f64"
        self._declarations[name] = f"declare {real} {function}({', '.join([real] * len(operands))})"
        return self.emit(Kind.REAL, f"call {real} {function}({', '.join(str(self.constant(x)) for x in operands)})")

    def fma(self, left: Operand, right: Operand, addend: Operand) -> Value:
        """left*right + addend, in one instruction where the processor has it."""
        return self.intrinsic("fmuladd", left, right, addend)

    def dot(self, weights: Sequence[Operand], values: Sequence[Value], start: Value | None = None) -> Value:
        total = start
        for weight, value in zip(weights, values, strict=False):
            if isinstance(weight, Value) or weight:
                total = value * weight if total is None else self.fma(weight, value, total)
        return self.constant(0.0) if total is None else total

    def polynomial(self, coefficients: Sequence[Operand], x: Value) -> Value:
        """Horner's rule; the constant term comes first."""
        total = self.constant(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            total = self.fma(total, x, coefficient)
        return total

    def gather(self, pointer: Value, places: Value) -> Value:
        """pointer[place] in each lane."""
        gathered = Value(self, Kind.REAL, "poison")
        for lane in range(self.lanes):
            address = pointer.plus(places.lane(lane))
            number = self.emit(Kind.REAL, f"load double, {address}")
            gathered = self.emit(Kind.REAL, f"insertelement {gathered}, double {number.name}, i32 {lane}")
        return gathered

    @contextmanager
    def function(self, name: str, parameters: Sequence[Value]) -> Iterator[None]:
        outer = self._locals, self._body
        self._locals, self._body = [], []
        yield
        linkage = "" if name == "run" else "internal "
        head = f"define {linkage}void @{name}({', '.join(map(str, parameters))}) noinline nounwind {{"
        self._functions.append("\n".join([head, *self._locals, *self._body, "ret void", "}"]))
        self._locals, self._body = outer

    def parameter(self, kind: Kind) -> Value:
        return Value(self, kind, "%" + self.fresh())

    @contextmanager
    def when(self, flag: Value) -> Iterator[None]:
        inside, after = self.fresh(), self.fresh()
        self.line(f"br {flag}, label %{inside}, label %{after}\n{inside}:")
        yield
        self.line(f"br label %{after}\n{after}:")

    @contextmanager
    def loop(self) -> Iterator[Callable[[Value], None]]:
        """Repeat the block. It is given `go_on(flag)`, which leaves the loop unless the flag is set."""
        top, after = self.fresh(), self.fresh()

        def go_on(flag: Value) -> None:
            onward = self.fresh()
            self.line(f"br {flag}, label %{onward}, label %{after}\n{onward}:")

        self.line(f"br label %{top}\n{top}:")
        yield go_on
        self.line(f"br label %{top}\n{after}:")

    @contextmanager
    def counting(self, start: Operand, stop: Operand, stride: int = 1) -> Iterator[Value]:
        counter = self.local(Kind.COUNT)
        counter.store(self.constant(start, Kind.COUNT))
        with self.loop() as go_on:
            index = counter.load(Kind.COUNT)
            go_on(index < stop)
            yield index
            counter.store(index + stride)
