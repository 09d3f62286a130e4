"""What a render has learnt from its earlier samples, and what it records to learn more.

Records are sums of integers, 64 bits in two words, which no order of adding can change.
"""

from enum import IntEnum

from pathtracer.layout.records import FLOAT, INT, VEC3, record

PIXEL_PLAN = record(
    moments="(4,)i4",  # the sums of its samples' brightness and of the square
    vertices=INT,  # at which its paths have scattered in this epoch
    earlier_mean=FLOAT,  # of the brightness, before this epoch; negative if unknown
    taken=INT,  # its samples at the start of the epoch,
    goal=INT,  # and at the end
    importance=FLOAT,  # of radiance in this pixel: one over a sample's typical error
    first=INT,  # the range of its sample indices that the launch takes
    end=INT,
    paths_before=INT,  # in all earlier pixels of the launch
)
UNKNOWN_MEAN = -1.0
PILOT_SPP = 1
MOMENT_UNIT = 2**16
LARGEST_MOMENT = 2**14


class PilotFigure(IntEnum):
    BRIGHTNESS = 0
    VERTICES = 1
    SPECKLE = 2  # how much a pixel differs from the next, from 0 to 1


class Stage(IntEnum):
    IDLE = 0
    PILOT = 1  # records where paths go, for the cells to be fitted to
    TRAINING = 2  # records what they find


GUIDE = record(
    stage=INT,
    depth=INT,  # of the tree of cells; 0 if there is none
    first_cell=INT,
    brightness_scale=FLOAT,  # for the moments; 0 if none are wanted
    pilot_stride=INT,
    tally_count=INT,  # in each thread's copy
    has_box=INT,  # about a room that the sky lights
    box_center=VEC3,
    box_scale=VEC3,  # 2 over its size
    splits="(1,)i4",  # from node 1 on: a float threshold whose lowest 3 bits name a coordinate
)
GUIDE_SIDE = 16  # bins along each side of the octahedral map of directions
GUIDE_CELL = record(
    guided=FLOAT,  # the share of directions to draw from the bins
    light_value=FLOAT,  # times a path's importance, the chance to sample a light
    scatter_value=FLOAT,  # and the chance to go on; 0 if they are not known
    padding="(13,)i4",
    rows=f"({GUIDE_SIDE},)f4",  # cumulative, each ending in 1
    columns=f"({GUIDE_SIDE},{GUIDE_SIDE})f4",
)
# A cell's training sums: squared importances, light samples and contributions, then the bins.
TALLY_IMPORTANCE, TALLY_LIGHT, TALLY_CONTRIBUTION, TALLY_BINS = range(4)
TALLY_SIZE = TALLY_BINS + GUIDE_SIDE**2
# With a box, the cells' records and tallies are followed by those of its tiles, whose bins are
# texels, and then by a second for each cell, whose bins are tiles, with a row for each face.
TILES_ALONG_FACE = 4
PORTAL_TILES = 6 * TILES_ALONG_FACE**2
# In that second: its samples of the sky, how many would have got out without portals, and the
# light that the sky's own sampling finds best.
TALLY_TRIES, TALLY_HITS, TALLY_SUN = range(TALLY_SIZE - 3, TALLY_SIZE)
TALLY_UNIT = 2**16
MOST_TALLY_COPIES = 8  # a CPU's threads would be slowed by adding to the same sums
PILOT_VERTICES = 6  # of a path; each is three tallies' room for a position and a normal
