"""Within a kernel, a named tuple of arrays is one address, and its arrays are bare pointers.

Numba would pass every field of every tuple to every helper, which is slow to compile. It would also
count references, and wrap negative indices around. With NUMBA_BOUNDSCHECK=1 the tuples stay as they
are, so that every index is checked.
"""

import zlib
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

_I64 = ir.IntType(64)


class _Bundle(types.Type):  # type: ignore[misc]
    """The address of a table with one word for each field, and those of inner tuples in turn."""

    def __init__(self, kind: Any) -> None:
        self.fields: dict[str, tuple[int, Any]] = {}  # by name: the first word, and the type
        self.words = 0
        for name, member in zip(kind.fields, kind, strict=True):
            field = types.CPointer(member.dtype) if isinstance(member, types.Array) else member
            field = _Bundle(member) if isinstance(member, types.BaseNamedTuple) else field
            if isinstance(field, types.BaseTuple):
                raise TypeError(f"The field {name} must be a named tuple, or fit in a word.")
            self.fields[name] = self.words, field
            self.words += field.words if isinstance(field, _Bundle) else 1
        super().__init__(f"{kind.instance_class.__name__}{zlib.crc32(str(self.fields).encode())}")


@register_model(_Bundle)
class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _I64.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, bundle: _Bundle, name: str) -> Any:
        return bundle.fields[name][1] if name in bundle.fields else None


def _place(context: Any, builder: Any, table: Any, word: int, kind: Any) -> Any:
    address = builder.gep(table, [_I64(word)], inbounds=True)
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@lower_getattr_generic(_Bundle)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, bundle: _Bundle, table: Any, name: str) -> Any:
    word, kind = bundle.fields[name]
    if isinstance(kind, _Bundle):
        return builder.gep(table, [_I64(word)], inbounds=True)
    value = builder.load(_place(context, builder, table, word, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _write(context: Any, builder: Any, table: Any, first: int, kind: Any, value: Any) -> None:
    for position, (word, field) in enumerate(_Bundle(kind).fields.values()):
        item, member = builder.extract_value(value, position), kind[position]
        if isinstance(field, _Bundle):
            _write(context, builder, table, first + word, member, item)
        else:
            if isinstance(member, types.Array):
                item = context.make_array(member)(context, builder, item).data
            builder.store(item, _place(context, builder, table, first + word, field))


@intrinsic  # type: ignore[untyped-decorator]
def bare_bundle(typing_context: Any, kind: Any) -> Any:
    """The named tuple as a bundle, which is valid until the kernel returns."""
    if numba.config.BOUNDSCHECK:
        return kind(kind), lambda c, b, s, args: args[0]
    bundle = _Bundle(kind)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table = cgutils.alloca_once(builder, _I64, size=bundle.words)
        _write(context, builder, table, 0, kind, args[0])
        # The fields count as constants. So that none is read before it is written, the address
        # passes through an empty instruction that the compiler cannot see into.
        same = ir.FunctionType(table.type, [table.type])
        return builder.asm(same, "", "=r,0,~{memory}", [table], side_effect=True)

    return bundle(kind), generate
