"""Turning a CPU's saved kernel into machine code once, where Taichi would at every start.

Its runtime loads nothing but LLVM's text. That may hold assembly, though, which loads far sooner.
"""

import re
from contextlib import suppress
from typing import Any

_OLDEST_LLVM = 20  # numba may hold llvmlite back
_ENTRY = re.compile(r"^define void @(\w+)\(", re.MULTILINE)
_DIRECTIVE = re.compile(r"\s+\.(\w+)\s*(\S*)")
_KEPT = {"text", "p2align", "byte", "short", "long", "quad", "zero", "ascii", "asciz"}
_DROPPED = ("globl", "file", "ident", "type", "size", "cfi_", "prefalign")


class _UnknownDirectiveError(Exception):
    """Taichi's older assembler would abort the process on it."""


def assembled(module: str, processor: str) -> str:
    """The same module, if that cannot be done. `processor` is a level of x86-64."""
    with suppress(ImportError, OSError, RuntimeError, _UnknownDirectiveError):
        import llvmlite.binding as llvm

        if llvm.llvm_version_info[0] >= _OLDEST_LLVM:
            entries = _ENTRY.findall(module)
            code = _in_one_section(_assembly(llvm, module, entries, processor))
            quoted = code.replace("\\", r"\5C").replace('"', r"\22").replace("\n", r"\0A")
            header = re.findall(r"^target .*", module, re.MULTILINE)
            return "\n".join([*header, f'module asm "{quoted}"', *map(_forwarder, entries)])
    return module


def _assembly(llvm: Any, module: str, entries: list[str], processor: str) -> str:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.set_option("", "-enable-ipra")  # a call then spills only the registers that it uses
    machine = llvm.Target.from_default_triple().create_target_machine(
        cpu=processor, reloc="pic", codemodel="small"
    )
    parsed = llvm.parse_assembly(module)
    for name in entries:
        parsed.get_function(name).name = f"{name}.code"
    passes = llvm.create_new_module_pass_manager()
    passes.add_instruction_combine_pass()  # all of -O2 would take thrice as long, and gain little
    passes.run(parsed, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return str(machine.emit_assembly(parsed))


def _in_one_section(assembly: str) -> str:
    """The runtime might put constants further from the code than an instruction can reach."""
    lines = []
    for line in assembly.splitlines():
        directive = _DIRECTIVE.match(line)
        if not directive or directive[1] in _KEPT:
            lines.append(line)
        elif directive[1] == "section" and directive[2].startswith((".rodata", '".note')):
            lines.append(".text")
        elif not directive[1].startswith(_DROPPED):
            raise _UnknownDirectiveError(line)
    return "\n".join(lines)


def _forwarder(name: str) -> str:
    """The runtime finds no symbol that only the assembly defines."""
    return (
        f"declare void @{name}.code(i8*)\n"
        f"define void @{name}(i8* %context) nounwind {{\n"
        f"  call void @{name}.code(i8* %context)\n"
        "  ret void\n"
        "}"
    )
