use super::*;
use crate::linalg::{Matrix, Target};
use crate::real::{Analytic, Key, Mpfr, Real, dot, max_abs, with_bits};

fn means(a: &[Shapes], b: &[Shapes], rules: &[Rule]) -> Matrix<Mpfr> {
    let mut means = Matrix::zeros(Shapes::dimension(a), Shapes::dimension(b));
    Reference::new(Mpfr::bits() + GUARD_BITS).add_means(
        Target::at(&mut means, (0, 0)),
        &Mpfr::int(1),
        None,
        [a, b],
        rules,
    );
    means
}

fn distance(a: &Matrix<Mpfr>, b: &Matrix<Mpfr>) -> f64 {
    max_abs(&a.entries().iter().zip(b.entries()).map(|(a, b)| a - b).collect::<Vec<_>>()).to_f64()
}

#[test]
fn gauss_rules_integrate_monomials_to_70_digits() {
    with_bits(256, || {
        for n in [1, 2, 7, 40] {
            let gauss = Gauss::new(n);
            for k in 0..2 * n as i64 {
                let powers: Vec<Mpfr> = gauss.nodes.iter().map(|t| t.clone().pow(&Mpfr::int(k))).collect();
                assert!(
                    (dot(&gauss.weights, &powers) * Mpfr::int(k + 1) - Mpfr::int(1)).abs().to_f64() < 1e-70,
                    "{n}, {k}"
                );
            }
        }
    });
}

#[test]
fn the_triangle_basis_is_orthonormal() {
    with_bits(256, || {
        for half in [Half::Lower, Half::Upper] {
            let space = [Shapes::Triangle { half, degree: 6, derivative: None }];
            let mass = means(&space, &space, &[Rule::gauss(Domain::Triangle(half), 7, Cuts::default())]);
            assert!(distance(&mass, &Matrix::identity(28)) < 1e-70);
        }
    });
}

#[test]
fn the_eigenbasis_has_exact_zeros_off_the_diagonal() {
    for derivative in [false, true] {
        let space = [Shapes::Line { family: Family::Polynomial(Basis::Eigen, 8), derivative }];
        let matrix = means(&space, &space, &[Rule::gauss(Domain::Line(Portion::Whole), 9, Cuts::default())]);
        assert!((0..9).all(|i| (0..9).all(|j| i == j || matrix[(i, j)] == Mpfr::int(0))));
        // The first eigenvalue of the Neumann Laplacian that is not zero is π².
        assert!(!derivative || (matrix[(1, 1)].to_f64() - std::f64::consts::PI.powi(2)).abs() < 1e-6);
    }
}

/// Splines §3.1.3: div maps S(r, r-1) × S(r-1, r) onto S(r-1, r-1).
#[test]
fn the_spline_spaces_form_an_exact_sequence() {
    with_bits(200, || {
        for r in 1..=3 {
            let zeta = Key(Mpfr::ratio(1, 100));
            let space = |degrees: [usize; 2]| {
                degrees.map(|degree| Shapes::Line {
                    family: Family::Spline(degree, zeta.clone()),
                    derivative: false,
                })
            };
            let (v, tau, image) =
                (space([r, r]), [space([r, r - 1]), space([r - 1, r])], space([r - 1, r - 1]));
            let dimension: usize = [&v, &tau[0], &tau[1]].iter().map(|space| Shapes::dimension(*space)).sum();
            assert_eq!(dimension, 3 * (r + 3) * (r + 3) - 2 * (r + 3));

            let rules = [0; 2].map(|_| {
                Rule::gauss(
                    Domain::Line(Portion::Whole),
                    r + 1,
                    Cuts { quarters: false, shishkin: Some(zeta.clone()) },
                )
            });
            let lower = means(&image, &image, &rules).cholesky().unwrap();
            for (axis, component) in tau.iter().enumerate() {
                let slopes = Shapes::differentiated(component, axis);
                let projected = lower.solve_lower(means(&image, &slopes, &rules));
                // Into: the projection keeps every norm. Onto: it has full rank.
                assert!(distance(&projected.gram(), &means(&slopes, &slopes, &rules)) < 1e-50);
                let pivots = projected.transposed().gram().cholesky().unwrap();
                assert!((0..pivots.rows()).all(|i| pivots[(i, i)].to_f64() > 1e-3));
            }
        }
    });
}
