"""Makes the files beside it, by the steps in docs/baked-simulations.md. Blender was 3.4.1.

blender --background --factory-startup --python export.py

A cloth falls for 14 frames. The box slides beneath it, and is no obstacle to it.
"""

from pathlib import Path

import addon_utils
import bpy

FOLDER = Path(__file__).parent
FRAMES = 14


def export_obj(name: str) -> None:
    bpy.ops.wm.obj_export(
        filepath=str(FOLDER / name),
        export_selected_objects=True,
        forward_axis="Y",
        up_axis="Z",
        export_uv=False,
        export_normals=False,
        export_materials=False,
    )


def main() -> None:
    addon_utils.enable("io_export_pc2")
    addon_utils.enable("io_shape_mdd")
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.delete()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=3, y_subdivisions=3, location=(0.1, 0.2, 1))
    cloth = bpy.context.object
    cloth.name = "cloth"
    cloth.modifiers.new("cloth", "CLOTH")
    bpy.ops.mesh.primitive_cube_add(size=1, rotation=(0.2, 0.1, 0.3))
    box = bpy.context.object
    box.name = "box"
    for frame, x in [(1, -0.3), (FRAMES, 0.3)]:
        box.location.x = x
        box.keyframe_insert("location", frame=frame)

    for body in [cloth, box]:
        bpy.context.scene.frame_set(1)
        bpy.ops.object.select_all(action="DESELECT")
        body.select_set(True)
        bpy.context.view_layer.objects.active = body
        export_obj(f"{body.name}.obj")
        path = str(FOLDER / body.name)
        bpy.ops.export_shape.mdd(filepath=f"{path}.mdd", frame_start=1, frame_end=FRAMES)
        bpy.ops.export_shape.pc2(
            filepath=f"{path}.pc2", rot_x90=False, world_space=True, range_start=1, range_end=FRAMES
        )
    bpy.ops.object.select_all(action="SELECT")
    for frame in range(1, FRAMES + 1):
        bpy.context.scene.frame_set(frame)
    export_obj("last.obj")


main()
