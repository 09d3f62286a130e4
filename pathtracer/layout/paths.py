"""Single paths from the camera, recorded for people to look at."""

from pathtracer.layout.records import INT, VEC3, record

MOST_PATH_VERTICES = 32

PATH = record(
    origin=VEC3,
    radiance=VEC3,  # of the whole sample
    wavelengths=VEC3,
    length=INT,  # its vertices, of which only the first `MOST_PATH_VERTICES` follow this record
)
PATH_VERTEX = record(
    surface=INT,  # NONE if the ray escaped
    position=VEC3,
    direction=VEC3,  # of the ray that arrived
    throughput=VEC3,
    emitted=VEC3,  # what the sample gained on arriving,
    direct=VEC3,  # and from the light sample
    light_target=VEC3,
)
PATH_WITH_VERTICES = record(path=PATH, vertices=(PATH_VERTEX, MOST_PATH_VERTICES))
