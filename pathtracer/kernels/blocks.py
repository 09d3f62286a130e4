"""Items in blocks, as `layout.blocks` cuts them."""

from pathtracer.backend.language import Int, on_gpu, ti


def short_work() -> int:
    """The `block_dim` of a loop that does little for each item. Vulkan promises only 128."""
    return 128 if on_gpu() else 1024


@ti.func
def block_count(count: Int, size: Int) -> Int:
    return (count + size - 1) // size


@ti.func
def block_end(block: Int, count: Int, size: Int) -> Int:
    return ti.min((block + 1) * size, count)
