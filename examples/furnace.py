"""Holds the Neumann series against its closed form: `python furnace.py`.

Inside a closed surface that emits 1 and reflects a share ρ, term k is ρᵏ and the sum is 1/(1 − ρ).
"""

import pathtracer as pt

ALBEDO = 0.7

room = pt.Box(material=pt.Lambert(albedo=ALBEDO), emission=1, flip_normals=True)
scene = pt.Scene(camera=pt.Camera(position=(0, 0, 0), look_at=(0, 0, -1)), shapes=[room])
result = pt.render(scene, size=(64, 64), spp=64, terms=4)

print("term  rendered  exact")
for k, term in enumerate(result.terms):
    print(f"{k:4}  {term.mean():8.3f}  {ALBEDO**k:.3f}")
print(f" all  {result.image.mean():8.3f}  {1 / (1 - ALBEDO):.3f}")
