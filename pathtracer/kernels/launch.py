"""The kernel that renders, and how its work is shared among threads."""

from pathtracer.backend.language import Int, Ref, Table, Void, ti
from pathtracer.kernels.camera import camera_ray
from pathtracer.kernels.film import begin_sample, end_sample
from pathtracer.kernels.path import trace_path
from pathtracer.kernels.sampler import draw, start_sampler
from pathtracer.kernels.tables import open_scene


@ti.kernel
def render_samples(
    features: Ref,
    path_per_thread: Ref,
    nodes: Table,
    leaves: Table,
    meshes: Table,
    texels: Table,
    records: Table,
    frame: Table,
    film: Table,
    first_pixel: Int,
    pixels: Int,
    first_sample: Int,
    samples: Int,
) -> Void:
    """Adds a range of samples of a range of pixels to `film`, which holds just those pixels.

    A GPU gets a thread for each path. A CPU thread takes all of a pixel's, and needs no atomics.
    """
    ti.loop_config(block_dim=64)
    for thread in range(pixels * samples if ti.static(path_per_thread) else pixels):
        scene = open_scene(features, ti.static(nodes, leaves, meshes, texels, records), frame)
        slot = thread % pixels
        pixel, first = first_pixel + slot, first_sample + thread // pixels
        for index in range(first, first + (1 if ti.static(path_per_thread) else samples)):
            sampler = start_sampler(scene.frame.seed, pixel, index)
            sample = begin_sample(film, slot, scene.frame.term_count, path_per_thread)
            u = draw(sampler, 0)
            trace_path(scene, camera_ray(scene.frame, pixel, u), sampler, sample)
            end_sample(sample)
