import numpy as np
import pytest

from pathtracer.backend import compilation
from pathtracer.backend.cpu import cpu_device
from pathtracer.backend.kernel import Kernel
from pathtracer.backend.processor import instruction_level
from tests.backend.support import run_program

pytestmark = pytest.mark.skipif(not instruction_level(), reason="needs Linux on x86-64")
MODULE = "define void @clear(i32* %word) {\n  store i32 0, i32* %word\n  ret void\n}\n"


@pytest.mark.parametrize("processor", ["", "x86-64", instruction_level()])
def test_a_kernel_is_saved_as_machine_code_where_the_processor_is_known(processor):
    kernel = Kernel("tests.backend.sample_kernels", "reassigned_vector", (7,))
    device = cpu_device(processor=processor)
    answer = device.zeros(1, np.float32)
    device.launch(kernel, answer, 1.5)
    assert answer.read()[0] == 13.5
    (saved,) = compilation.compiled(kernel, device.target).glob("*.ll")
    assert ("module asm" in saved.read_text()) == bool(processor)


def test_what_cannot_be_assembled_is_left_to_taichi(tmp_path):
    program = f"""
        import sys
        from pathtracer.backend.machine_code import assembled

        def report(module):
            print("left" if assembled(module, "x86-64") == module else "assembled")

        report({MODULE!r})
        report({MODULE!r} + "@count = global i32 1")  # in a section that must be writable
        report({MODULE!r} + "syntax from the future")
        sys.modules["llvmlite.binding"] = None
        report({MODULE!r})
    """
    assert run_program(tmp_path, program).split() == ["assembled", "left", "left", "left"]
