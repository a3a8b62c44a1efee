use super::*;

const SLAB: &str = "v -2 0 -2\nv 2 0 -2\nv 2 0 2\nv -2 0 2\nf 1 2 3 4\n";

fn cube(first: usize) -> String {
    let corners = (0..8).map(|i| format!("v {} {} {}\n", (i & 1) * 2 - 1, (i >> 1) & 1, (i >> 2) * 2 - 1));
    let faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
    corners.chain(faces.map(|face| format!("f {}\n", face.map(|at| (at + first).to_string()).join(" ")))).collect()
}

#[test]
fn a_ravine_of_one_long_edge_survives() {
    let field = open("a.obj", "v -4 -1 0\nv 4 -1 0\nv 0 0 0.5\nv 0 0 -0.5\nf 1 2 3\nf 1 2 4\n");
    assert_height(&field.tin, (0.0, 0.0), -1.0);
    assert_height(&field.tin, (0.0, 0.25), -0.5);
    assert_eq!(field.warnings, [""; 0]);
}

#[test]
fn the_smallest_meshes_fill_their_rectangle() {
    assert_eq!(open("a.obj", format!("{SLAB}v 99 99 99\n")).tin.points.len(), 4);
    let tin = open("a.obj", "v 1 0 1\nv 3 2 1\nv 1 4 3\nf 1 2 3\n").tin;
    assert_eq!(bounds(&tin.points), (DVec3::new(1.0, 0.0, 1.0), DVec3::new(3.0, 4.0, 3.0)));
    assert_height(&tin, (1.5, 1.5), 1.5);
    assert_height(&tin, (3.0, 3.0), 3.0);
}

#[test]
fn a_solid_gives_its_top() {
    let field = open("a.obj", cube(1));
    assert!(field.tin.points.len() == 4 && field.tin.points.iter().all(|point| point.y == 1.0));
    assert!(field.warnings[0].contains("upper surface"));
}

#[test]
fn a_box_on_a_floor_keeps_its_walls_steep() {
    let field = open("a.obj", format!("{SLAB}{}", cube(5)));
    for (x, expected) in [(0.0, 1.0), (0.98, 1.0), (1.02, 0.0), (1.9, 0.0)] {
        assert_height(&field.tin, (x, 0.3), expected);
    }
    assert!(field.warnings[0].contains("upper surface"));
}

#[test]
fn a_wall_is_not_terrain() {
    assert_refused("a.obj", "v 0 0 0\nv 1 0 1\nv 0 1 0\nf 1 2 3\n", "Y up");
    assert_refused("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "which axis");
}

#[test]
fn tangles_of_nearly_collinear_triangles_give_valid_ground() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..12 {
        let mut text = String::from("v 0 0 0\nv 9 0 0\nv 0 0 0.4\nf 1 2 3\n");
        for _ in 0..30 {
            let [x, y, z] = [0.3, 1.0, 0.1].map(|step| step * f64::from(rng.u8(..4)));
            text += &format!("v {x} {y} {z}\nf -1 -2 -3\n");
        }
        assert_eq!(extent(&open("a.obj", text).tin).x, 9.0);
    }
}
