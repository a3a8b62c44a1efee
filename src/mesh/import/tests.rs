use super::*;

#[test]
fn an_obj_keeps_its_vertex_order_across_objects_and_seams() {
    let text = "v 9 9 9\nv 0 0 0\nv 1 0 0 # note\no a\nv 0 1 0\nvt 0 0\nvt 1\nf 4/1 3/2 \\\n 2/1\ng b\nv 0 0 1\nl 1 2\nf -1 2 3";
    let model = parse(Path::new("a.OBJ"), text.as_bytes()).unwrap().model;
    assert_eq!(model.mesh.positions, [Vec3::splat(9.0), Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z]);
    assert_eq!(model.mesh.triangles, [[3, 2, 1], [4, 1, 2]]);
    assert_eq!(model.uvs[0][1], glam::Vec2::X);
}
