"""Translates one module of the compiled core to C++. pip and colcon both build through this.

usage: translate.py SOURCE.pyx TARGET.cpp
"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def allow_struct_literals():
    """Cython 0.29 takes a literal such as Vec(1, 0) for a dict, which would need the GIL."""
    from Cython.Compiler.ExprNodes import SimpleCallNode, StringNode

    infer_call = SimpleCallNode.infer_type

    def infer_type(call, scope):
        named = call.function.analyse_as_type(scope)
        return named if named and named.is_struct else infer_call(call, scope)

    SimpleCallNode.infer_type, StringNode.nogil_check = infer_type, None


def options():
    """For Cython 0.29.28 and later."""
    import Cython
    from Cython.Compiler import Errors

    directives = {
        "language_level": 3,
        "infer_types": True,
        "cdivision": True,  # a division by zero gives infinity, as in NumPy
        "auto_pickle": False,
        "binding": False,
    }
    if Cython.__version__.startswith("0."):
        allow_struct_literals()
    else:
        directives["legacy_implicit_noexcept"] = True  # 0.29 has no `noexcept`
        Errors.LEVEL = 3  # or each function would be warned of for that
    return {"compiler_directives": directives, "include_path": [str(ROOT)]}


if __name__ == "__main__":
    from Cython.Compiler.Main import CompilationOptions, compile_single, default_options

    source, target = sys.argv[1:]
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    settings = CompilationOptions(default_options, cplus=True, output_file=target, **options())
    sys.exit(compile_single(source, settings, None).num_errors)
