"""Recording the vertices of a pixel's paths, so that they can be shown."""

from pathtracer.backend.language import FloatTable, Int, Static, Table, Vec3, Void, ti
from pathtracer.kernels.camera import sample_camera
from pathtracer.kernels.film import begin_sample
from pathtracer.kernels.geometry.surface import SurfacePoint
from pathtracer.kernels.guiding import training
from pathtracer.kernels.methods.path import arrive, scatter, start_path
from pathtracer.kernels.plans import plan_of
from pathtracer.kernels.sampler import start_sampler
from pathtracer.kernels.spectrum import to_rgb
from pathtracer.kernels.tables import Record, open_scene
from pathtracer.layout.features import Features
from pathtracer.layout.paths import MOST_PATH_VERTICES, PATH, PATH_VERTEX, PATH_WITH_VERTICES
from pathtracer.layout.records import words


@ti.kernel
def record_paths(
    features: Static[Features],
    nodes: Table,
    leaves: Table,
    meshes: Table,
    texels: Table,
    records: Table,
    frame: Table,
    zeros: Table,
    film: FloatTable,
    paths: Table,
    pixel: Int,
    first_sample: Int,
    samples: Int,
) -> Void:
    """As `trace_path`, with a note after each step. `zeros` stands for all that is learnt."""
    for slot in range(samples):
        scene = open_scene(
            features, ti.static(nodes, leaves, meshes, texels, records), frame, zeros
        )
        path_record = training.open_path_record(
            scene, zeros, plan_of(zeros, 0), pixel, notes_lights=True
        )
        sampler = start_sampler(scene.frame, pixel, first_sample + slot)
        sample = begin_sample(scene, film, slot)
        path, point = start_path(scene, sample_camera(scene, pixel, sampler)), SurfacePoint()
        whole = Record(paths, PATH, slot * words(PATH_WITH_VERTICES))
        whole.store("origin", path.ray.origin)
        if ti.static(features.spectral):
            whole.store("wavelengths", scene.wavelengths.at_film)
        length, goes_on, radiance = 0, True, Vec3(0)
        while goes_on:
            direction, sample.total = path.ray.direction, Vec3(0)
            goes_on = arrive(scene, path, point, sampler, sample)
            throughput, emitted = to_rgb(scene, path.throughput), sample.total
            sample.total = Vec3(0)
            if goes_on:
                goes_on = scatter(scene, path, point, sampler, sample, path_record)
            radiance += emitted + sample.total
            if length < MOST_PATH_VERTICES:
                address = whole.address + words(PATH) + length * words(PATH_VERTEX)
                vertex = Record(paths, PATH_VERTEX, address)
                vertex.store("surface", point.surface)
                vertex.store("position", point.position)
                vertex.store("direction", direction)
                vertex.store("throughput", throughput)
                vertex.store("emitted", emitted)
                vertex.store("direct", sample.total)
                vertex.store("light_target", path_record.light_target)
            length += 1
        whole.store("radiance", radiance)
        whole.store("length", length)
