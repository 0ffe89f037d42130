"""The forms in which other libraries hold arrays and masks."""

import numpy as np
import pytest

import untunnel

SQUARE = [[0, 0, 0], [0, 0, 4], [4, 0, 0], [4, 0, 4]]
TRIANGLES = [[0, 1, 2], [2, 1, 3]]


@pytest.mark.parametrize("dtype", [np.int32, np.uint16, np.int64])
def test_flat_arrays_hold_row_after_row(dtype):
    scene = untunnel.Scene()
    floor = scene.add(np.ravel(SQUARE), np.ravel(TRIANGLES).astype(dtype), [0, 3, 1, 2])
    assert (floor.rest.tolist(), floor.triangles.tolist()) == (SQUARE, TRIANGLES)
    assert floor.strands.tolist() == [[0, 3], [1, 2]]
    floor.set_topology(np.repeat(TRIANGLES, 2).astype(dtype)[::2])
    scene.add([3, 1, 3]).move_to([3, -3, 3])
    found = scene.step()
    assert (found.time.tolist(), found.triangle.tolist()) == ([0.25], [1])


@pytest.mark.parametrize(
    ("triangles", "message"),
    [([0, 1, 2, 3], "3 numbers for each row"), ([0, 1, 2, 2, 4, 3], r"triangles\[4\] cannot be 4")],
)
def test_a_bad_flat_array_is_named(triangles, message):
    with pytest.raises(ValueError, match=message):
        untunnel.intersections(SQUARE, triangles)


@pytest.mark.parametrize("integer", [int, np.int64, np.uint32, np.uint64])
@pytest.mark.parametrize("bit", [2, 1 << 31])
def test_a_complement_has_every_other_group(integer, bit):
    scene = untunnel.Scene()
    floor = scene.add(SQUARE, TRIANGLES, groups=integer(bit))
    drop = scene.add([[1, 1, 1]], mask=~integer(bit))
    drop.move_to([[1, -3, 1]])
    assert scene.earliest() is None
    floor.configure(groups=~integer(bit))
    assert scene.earliest() == 0.25


def test_a_mask_that_is_not_32_bits_is_refused():
    for mask, error in [(1 << 32, OverflowError), (~(1 << 32), OverflowError), (2.5, TypeError)]:
        with pytest.raises(error):
            untunnel.Scene().add(SQUARE, mask=mask)
