"""Lets one kernel call another by its address.

Numba copies a function into each kernel that calls it, and compiles it again there. A large one that
is called by its address is compiled once.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_addresses: dict[object, int] = {}


def address_of(kernel: Any, *arguments: Any) -> int:
    """Of the kernel as compiled for such arguments."""
    if (key := (kernel, _kind(arguments))) not in _addresses:
        signature = tuple(map(kernel.typeof_pyval, arguments))
        kernel.compile(signature)
        compiled = kernel.overloads[signature]
        _addresses[key] = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    return _addresses[key]


def _kind(value: Any) -> object:
    """Stands for Numba's type, which takes a hundred times as long to work out."""
    return (
        tuple(map(_kind, value))
        if isinstance(value, tuple)
        else getattr(value, "dtype", type(value))
    )


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """The arguments are a tuple, of just the types that `address_of` had. The kernel returns None."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = arguments.types
        function_type = context.call_conv.get_function_type(types.none, kinds)
        function = builder.inttoptr(values[0], function_type.as_pointer())
        given = cgutils.unpack_tuple(builder, values[1])
        return context.call_conv.call_function(builder, function, types.none, kinds, given)[1]

    return types.none(address, arguments), generate
