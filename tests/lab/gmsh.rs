//! Meshes that Gmsh wrote. On their quarter of a ring, Laplace's equation has the solution log r/log 2.

use std::f64::consts::{FRAC_PI_2, LN_2};
use std::path::Path;

use dpglab::{Ending, Problem, Real, Settings};

use crate::support::{assert_refused, dpglab, options, some_of, values};

const PROBLEM: &str = "domain = { gmsh = 'arch.msh' }
equation = { eps = 1, beta = [0, 0] }
boundary = [{ side = 'cuts', diffusive_flux = 0 }, { side = 'inner wall', u = 0 }, { side = 'outer', u = 1 }]";

fn written(name: &str) -> String {
    std::fs::read_to_string(format!("tests/gmsh/{name}.msh")).unwrap()
}

/// The path of a problem on this mesh.
fn problem_on(folder: &Path, mesh: &str) -> String {
    std::fs::write(folder.join("arch.msh"), mesh).unwrap();
    std::fs::write(folder.join("arch.toml"), PROBLEM).unwrap();
    folder.join("arch.toml").display().to_string()
}

/// Straight cells would miss these values by a percent.
#[test]
fn both_versions_give_curved_cells_and_named_sides() {
    let folder = tempfile::tempdir().unwrap();
    for name in some_of(3, ["triangles-2.2", "triangles-4.1", "quads-2.2", "quads-4.1"]) {
        let problem = Problem::open(&problem_on(folder.path(), &written(name))).unwrap();
        let asked = [options("at=0.9,1.2 flux=outer"), vec![("flux", "inner wall")]].concat();
        let run = dpglab::solve(&problem, &Settings::new(&problem, &asked).unwrap()).unwrap();
        assert_eq!(run.ending, Ending::Tolerance, "{name}");
        assert!((values(&run)[0] - 1.5_f64.log2()).abs() < 1e-3, "{name}: {:?}", values(&run));
        for (flux, sign) in run.fluxes.iter().zip([1.0, -1.0]) {
            let share = sign * flux.diffusive.to_f64() / (FRAC_PI_2 / LN_2);
            assert!((share - 1.0).abs() < 2e-3, "{name}: {share}");
        }
    }
}

#[test]
fn a_mesh_in_3d_or_in_another_format_is_refused_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let flat = written("triangles-2.2");
    for (mesh, parts) in [
        (written("cube"), ["arch.msh:", "3D"]),
        (flat.replace("\n2 2 0 0\n", "\n2 2 0 0.5\n"), ["arch.msh:", "another z"]),
        (flat.replace("2.2 0 8", "2.2 1 8"), ["arch.msh:2", "binary"]),
        (flat.replace("2.2 0 8", "3.0 0 8"), ["arch.msh:2", "version 3.0"]),
        (written("cube").replace('$', ""), ["arch.msh:1", "no mesh of Gmsh"]),
    ] {
        assert_refused(&dpglab(&format!("solve {}", problem_on(folder.path(), &mesh))), &parts);
    }
}

#[test]
fn a_file_that_is_cut_short_anywhere_is_refused() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(0));
    for name in ["triangles-2.2", "triangles-4.1"] {
        let mesh = written(name);
        for _ in 0..100 {
            let length = rng.usize(..mesh.trim_end().len());
            let refusal = Problem::open(&problem_on(folder.path(), &mesh[..length])).err();
            let message = refusal.unwrap_or_else(|| panic!("{name} at {length}")).to_string();
            assert!(message.contains("arch.msh:"), "{message}");
        }
        let half = &mesh[..mesh[..mesh.len() / 2].rfind('\n').unwrap()];
        assert_refused(&dpglab(&format!("solve {}", problem_on(folder.path(), half))), &["cut short"]);
    }
}
