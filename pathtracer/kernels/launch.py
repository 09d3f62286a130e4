"""The kernel that renders, and how its work is shared among threads."""

from pathtracer.backend.language import Int, Ref, Table, Void, ti
from pathtracer.kernels import training
from pathtracer.kernels.camera import camera_ray
from pathtracer.kernels.film import begin_sample, end_sample
from pathtracer.kernels.path import trace_path
from pathtracer.kernels.sampler import draw, start_sampler
from pathtracer.kernels.tables import Record, open_scene
from pathtracer.packing.layout import PIXEL_PLAN, words


@ti.kernel
def render_samples(
    features: Ref,
    shared: Ref,
    nodes: Table,
    leaves: Table,
    meshes: Table,
    texels: Table,
    records: Table,
    frame: Table,
    guide: Table,
    tallies: Table,
    plans: Table,
    film: Table,
    first_pixel: Int,
    pixels: Int,
    threads_per_pixel: Int,
) -> Void:
    """Takes the samples that `plans` lists for a range of pixels, and adds them to `film`.

    On a GPU a pixel is `shared` by a thread for each path. On a CPU one thread takes them all.
    """
    ti.loop_config(block_dim=64)
    for thread in range(pixels * threads_per_pixel):
        scene = open_scene(
            features, ti.static(nodes, leaves, meshes, texels, records), frame, guide
        )
        slot = thread % pixels
        plan = Record(plans, PIXEL_PLAN, slot * words(PIXEL_PLAN))
        pixel, index, end, worth = (
            first_pixel + slot,
            plan.first + thread // pixels,
            plan.end,
            plan.worth,
        )
        trail = training.open_trail(tallies, worth, pixel)
        while index < end:
            sampler = start_sampler(scene.frame.seed, pixel, index)
            sample = begin_sample(film, slot, scene.frame.term_count, shared)
            training.begin(trail, index)
            u = draw(sampler, 0)
            trace_path(scene, camera_ray(scene.frame, pixel, u), sampler, sample, trail)
            end_sample(sample)
            training.finish(scene, trail, plan, sample.total, shared)
            index += threads_per_pixel
