//! Patches and tensors that make no problem. Each is refused with its place and its cause.

use dpglab::Problem;

use crate::patches::on_patches;
use crate::support::{assert_refused, dpglab, file, solve_problem};

const SQUARE: &str = "x = 's', y = 't', sides = { s0 = 'inlet' }";
const PLAIN: &str = "eps = 1, beta = [1, 0]";
const ZERO: &str = "{ side = 'all', u = 0 }";

fn assert_is_refused(text: &str, options: &str, parts: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.toml");
    std::fs::write(&path, text).unwrap();
    assert_refused(&dpglab(&format!("solve {} {options}", path.display())), parts);
}

#[test]
fn a_map_must_neither_fold_nor_collapse() {
    for (patch, cause) in [
        ("x = 's + sin(2*pi*s)/4', y = 't'", "folds"),
        ("x = 's*cos(t)', y = 's*sin(t)'", "collapses at (0, 0)"),
        ("x = 's', y = 't + abs(s - 0.5)'", "must be smooth"),
        ("x = 's', y = 't*(1 + sqrt(1 - s^2))'", "no finite"),
    ] {
        assert_is_refused(&on_patches(&[patch], PLAIN, ZERO), "", &["patch 1 (", "bad.toml:1:", cause]);
    }
}

#[test]
fn patches_must_fit_together() {
    for (second, cause) in [
        ("x = '1.001 + s', y = 't'", "gap"),
        ("x = '3 + s', y = 't'", "gap"),
        ("x = '1 + s', y = 't/2'", "gap"),
        ("x = '1 + s', y = 't*(1 + t)/2'", "gap"),
        ("x = '0.9 + s', y = 't'", "overlaps"),
        ("x = '1 - s/2', y = 't'", "overlaps"),
    ] {
        assert_is_refused(&on_patches(&[SQUARE, second], PLAIN, ZERO), "", &["bad.toml:1:", cause]);
    }
    let spiral = "x = '(1 + s)*cos(7*t)', y = '(1 + s)*sin(7*t)'";
    assert_is_refused(&on_patches(&[spiral], PLAIN, ZERO), "", &["overlaps"]);
}

#[test]
fn a_side_must_be_known_and_outer() {
    let with = |side: &str| format!("{ZERO}, {{ side = '{side}', u = 1 }}");
    assert_is_refused(&on_patches(&[SQUARE], PLAIN, &with("inlte")), "", &["bad.toml:3:", "inlte", "inlet"]);
    let joined = on_patches(&[SQUARE, "x = 's - 1', y = 't'"], PLAIN, &with("inlet"));
    assert_is_refused(&joined, "", &["bad.toml:3:", "joined"]);
    assert_is_refused(&on_patches(&[SQUARE], PLAIN, ZERO), "--flux outlet", &["--flux", "outlet"]);
}

#[test]
fn a_tensor_must_be_symmetric_and_definite() {
    for (tensor, cause) in [
        ("[[1, 2], [2, 1]]", "definite"),
        ("[[1, '2*x*y'], ['2*x*y', 1]]", "definite"),
        ("[[-1, 0], [0, -1]]", "definite"),
        ("[[1, 0.5], [0.4, 1]]", "symmetric"),
        ("[[1, 0], [0, 1], [0, 0]]", "two rows"),
    ] {
        let equation = format!("diffusion = {tensor}, beta = [0, 0]");
        assert_is_refused(&file("x = [0, 1], y = [0, 1]", &equation, ZERO), "", &["bad.toml:2:", cause]);
        assert_is_refused(&on_patches(&[SQUARE], &equation, ZERO), "", &["bad.toml:2:", cause]);
    }
}

#[test]
fn a_point_in_a_hole_or_a_hair_outside_is_refused() {
    assert_refused(&dpglab("solve hemker --at 0,0.5"), &["outside the domain"]);
    assert_refused(&dpglab("solve disk --eps 1e-100 --at 0.6+eps,0.8"), &["outside the domain"]);
}

#[test]
fn what_does_not_cover_patches_refuses_them() {
    for options in ["--method galerkin", "--method supg", "--cell triangle", "--mesh shishkin"] {
        assert_refused(&dpglab(&format!("solve disk {options}")), &["patches"]);
    }
    assert_refused(&dpglab("solve problems/tensor.toml --method galerkin"), &["tensor"]);
}

/// Its div β would lack the point mass of the jump.
#[test]
fn a_drift_whose_jump_no_comparison_shows_is_refused() {
    let drift = |beta: &str| format!("eps = 0.2, source = 1, beta = ['1 + ({beta})/2', 0]");
    for beta in [
        "(x - 1)/sqrt((x - 1)^2)",
        "abs(x - 0.9 - y/5)/(x - 0.9 - y/5)",
        "cos(x*y)*(x - 1)/abs(x - 1)",
        "atan(1/(x - 1))",
    ] {
        assert_is_refused(&file("x = [0, 2], y = [0, 1]", &drift(beta), ZERO), "", &["beta jumps", "`sign`"]);
    }
    for beta in ["(x - 1)/abs(x - 1)", "(x - 1)/sqrt((x - 1)^2)"] {
        assert_is_refused(
            &on_patches(&["x = '2*s', y = 't'"], &drift(beta), ZERO),
            "",
            &["beta jumps inside"],
        );
        assert_is_refused(
            &on_patches(&[SQUARE, "x = '1 + s', y = 't'"], &drift(beta), ZERO),
            "",
            &["jumps across"],
        );
    }
    // These are continuous.
    for beta in ["sin(x - 1)/(x - 1)", "(x - 1)/sqrt(1e-6 + (x - 1)^2)", "(x - 1)/(1 + abs(x - 1))"] {
        for text in [
            file("x = [0, 2], y = [0, 1]", &drift(beta), ZERO),
            on_patches(&[SQUARE, "x = '1 + s', y = 't'"], &drift(beta), ZERO),
        ] {
            solve_problem(&Problem::parse("smooth", &text).unwrap(), "adapt=none");
        }
    }
}
