"""A Lambert, an Oren-Nayar and a Cook-Torrance ball under one lamp: `python three_brdfs.py`."""

import pathtracer as pt

CLAY = (0.7, 0.3, 0.15)

materials = [
    pt.Lambert(albedo=CLAY),
    pt.OrenNayar(albedo=CLAY, sigma=40),
    pt.CookTorrance(diffuse=CLAY, alpha=0.15),
]
balls = [
    pt.Sphere(center=(2.3 * (k - 1), 1, 0), material=material)
    for k, material in enumerate(materials)
]
floor = pt.Disk(radius=30, material=pt.Lambert(albedo=0.6))
lamp = pt.Sphere(center=(-3, 8, 12), radius=3, emission=25)
camera = pt.Camera(position=(0, 3, 12), look_at=(0, 1, 0), fov=15)

scene = pt.Scene(camera=camera, shapes=[floor, *balls, lamp], render=pt.Settings(size=(600, 240)))

if __name__ == "__main__":
    pt.render(scene).save("three_brdfs.png")
