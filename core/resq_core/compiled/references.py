"""Passing a NamedTuple of arrays to helpers as one pointer.

numba passes a tuple field by field, and an array as seven or more words. For a model of twenty arrays that makes every
helper slow to compile, and slow to call unless it is inlined. A reference reads like the tuple: `model.river.state`.

The tuple's fields, and the arrays of structs among them, cannot be written through it. LLVM is told so, and may then
read them once before a loop; otherwise it must assume that any store could have changed them.
"""

import hashlib
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate


def _short_name(kind: str, full_name: str) -> str:
    return f"{kind}_{hashlib.sha256(full_name.encode()).hexdigest()[:12]}"


class ReferenceType(types.Type):  # type: ignore[misc]
    def __init__(self, bundle: Any) -> None:
        self.bundle, self.instance_class = bundle, bundle.instance_class
        super().__init__(_short_name(bundle.instance_class.__name__, bundle.name))

    def attribute(self, name: str) -> Any:
        if name not in self.bundle.fields:
            return None
        field = self.bundle[self.bundle.fields.index(name)]
        if isinstance(field, types.BaseNamedTuple):
            return ReferenceType(field)
        return TableType(field) if isinstance(field, types.Array) and isinstance(field.dtype, types.Record) else field


class TableType(types.Type):  # type: ignore[misc]
    """An array of structs that can be indexed down to one, and has a `size`."""

    def __init__(self, array: Any) -> None:
        self.array = array
        super().__init__(_short_name("Table", array.name))

    def attribute(self, name: str) -> Any:
        return types.intp if name == "size" else None


class ItemType(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(_short_name("Item", record.name))

    def attribute(self, name: str) -> Any:
        return self.record.typeof(name) if name in self.record.fields else None


def _stored_as(kind: type, llvm_type: Callable[[Any, Any], Any]) -> None:
    extending.register_model(kind)(
        lambda manager, own: extending.models.PrimitiveModel(manager, own, llvm_type(manager, own))
    )
    resolve = {"key": kind, "generic_resolve": lambda self, own, name: own.attribute(name)}
    extending.infer_getattr(type(f"{kind.__name__}Attributes", (AttributeTemplate,), resolve))


_stored_as(ReferenceType, lambda manager, own: manager.lookup(own.bundle).get_value_type().as_pointer())
_stored_as(TableType, lambda manager, own: manager.lookup(own.array).get_value_type())
_stored_as(ItemType, lambda manager, own: ir.IntType(8).as_pointer())


def _load_constant(builder: Any, address: Any) -> Any:
    if isinstance(address.type.pointee, ir.Aggregate):
        parts = ir.Constant(address.type.pointee, ir.Undefined)
        for index in range(len(address.type.pointee.elements)):
            field = _load_constant(builder, cgutils.gep_inbounds(builder, address, 0, index))
            parts = builder.insert_value(parts, field, index)
        return parts
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _field_of_bundle(context: Any, builder: Any, reference: ReferenceType, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.bundle.fields.index(name))
    return address if isinstance(reference.attribute(name), ReferenceType) else _load_constant(builder, address)


def _size_of_table(context: Any, builder: Any, table: TableType, value: Any, name: str) -> Any:
    return context.make_array(table.array)(context, builder, value).nitems


def _field_of_item(context: Any, builder: Any, item: ItemType, pointer: Any, name: str) -> Any:
    model = context.data_model_manager[item.attribute(name)]
    address = builder.gep(pointer, [ir.IntType(64)(item.record.offset(name))], inbounds=True)
    pointer = builder.bitcast(address, model.get_data_type().as_pointer())
    return model.from_data(builder, _load_constant(builder, pointer))


def _item_type(table: Any, index: Any) -> Any:
    if isinstance(table, TableType):
        axes = types.intp if table.array.ndim == 1 else types.UniTuple(types.intp, table.array.ndim)
        return ItemType(table.array.dtype)(table, axes)
    return None


def _item_of_table(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0].array
    index = cgutils.unpack_tuple(builder, values[1]) if array.ndim > 1 else [values[1]]
    view = context.make_array(array)(context, builder, values[0])
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, array, view, index, wraparound=False), ir.IntType(8).as_pointer()
    )


extending.lower_getattr_generic(ReferenceType)(_field_of_bundle)
extending.lower_getattr_generic(TableType)(_size_of_table)
extending.lower_getattr_generic(ItemType)(_field_of_item)
extending.type_callable(operator.getitem)(lambda context: lambda table, index: _item_type(table, index))
extending.lower_builtin(operator.getitem, TableType, types.Any)(_item_of_table)


def _reference_to(typing: Any, bundle: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        copy = cgutils.alloca_once_value(builder, values[0])
        # An empty instruction that hands the pointer on. No read can then be moved before the copy is made.
        kind = ir.FunctionType(copy.type, [copy.type])
        return builder.asm(kind, "", "=r,0,~{memory}", [copy], side_effect=True)

    return ReferenceType(bundle)(bundle), emit


# In a kernel. The reference lasts until that kernel returns.
by_reference: Callable[[Any], Any] = extending.intrinsic(_reference_to)
