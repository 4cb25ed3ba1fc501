"""Lets kernels take a named tuple of arrays as one pointer.

Numba passes a tuple by value, which is seven words for each array at every call. With dozens of
arrays, that makes up most of a kernel's code, and of its time to compile.
"""

import zlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

Class = TypeVar("Class", bound=type)


class Struct(types.Type):
    """Numba's type for a pointer to the fields of a named tuple."""

    def __init__(self, label: str, fields: dict[str, types.Type]) -> None:
        super().__init__(f"{label}({', '.join(f'{key}: {kind}' for key, kind in fields.items())})")
        self.label, self.names, self.members = label, list(fields), types.Tuple([*fields.values()])

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A checksum of the fields keeps the symbols short."""
        return f"{self.label}{zlib.crc32(self.name.encode())}", ()


def by_reference(cls: Class) -> Class:
    """For a `NamedTuple` that Python makes. Kernels can read its fields, but not make or return one."""

    @typeof_impl.register(cls)
    def _typeof(value: Any, context: Any) -> Struct:
        fields = {name: typeof_impl(field, context) for name, field in value._asdict().items()}
        return Struct(cls.__name__, fields)

    return cls


@register_model(Struct)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct: Struct) -> None:
        pointer = manager.lookup(struct.members).get_value_type().as_pointer()
        super().__init__(manager, struct, pointer)


@unbox(Struct)
def _unbox(struct: Struct, value: Any, unboxing: Any) -> NativeValue:
    """The fields stand in the frame of the wrapper that Python calls."""
    members = unboxing.unbox(struct.members, value)
    pointer = cgutils.alloca_once_value(unboxing.builder, members.value)
    return NativeValue(pointer, members.is_error, members.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Struct

    def generic_resolve(self, struct: Struct, name: str) -> Any:  # type: ignore[override]
        return struct.members[struct.names.index(name)] if name in struct.names else None


@lower_getattr_generic(Struct)
def _read_field(context: Any, builder: Any, struct: Struct, pointer: Any, name: str) -> Any:
    index = struct.names.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))
    # No store changes a field, so LLVM may keep it in a register.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, struct.members[index], field)
