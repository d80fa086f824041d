//! Integrals with layers, jumps and singularities, against their closed forms.

use super::formulas::Data;
use super::*;
use crate::basis::{Half, ReferenceCell};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real, dot, with_bits};

/// Asserts the means of f and of f² over the unit square, or half of it.
fn assert_means(
    f: &str,
    eps: &str,
    half: Option<Half>,
    [mean, square]: [&str; 2],
    bits: u32,
    tolerance: f64,
) {
    let eps: Formula = eps.parse().unwrap();
    let formula = |text: &str| text.parse::<Formula>().unwrap().with_eps(&eps);
    let accuracy = Accuracy {
        bits,
        layer: eps.at(&[]).exponent().unwrap().unsigned_abs() as u32,
        degree: 4,
        goal: None,
    };
    let data = Data::on_unit_box("f", &[formula(f)], &[Formula::x(), Formula::y()], accuracy).unwrap();
    let region = Region {
        extents: vec![[Mpfr::int(0), Mpfr::int(1)]; 2],
        cell: half.map_or(ReferenceCell::Box, ReferenceCell::Triangle),
    };
    let Projection { coefficients, remainder } =
        data.project_with_remainders(&region, [3, 3]).unwrap().swap_remove(0);
    with_bits(1024, || {
        for (ours, exact) in
            [(coefficients[0].clone(), mean), (dot(&coefficients, &coefficients) + remainder, square)]
        {
            let error = (&ours / formula(exact).at(&[]) - Mpfr::int(1)).abs().to_f64();
            assert!(error < tolerance, "{f}: {ours:.5e} is off {exact} by {error:e}");
        }
    });
}

#[test]
fn features_along_one_axis_are_found_however_thin() {
    let cases = [
        ("exp((x - 1)/eps)", "1e-200", ["eps", "eps/2"]),
        ("1 + exp(-y/eps)/eps", "1e-40", ["2", "3 + 1/(2*eps)"]),
        ("1 + exp(x/eps)/exp(1/eps)/eps", "1e-15", ["2", "3 + 1/(2*eps)"]),
        ("1 + exp(-((x - 0.3)/eps)^2)/eps", "1e-30", ["1 + sqrt(pi)", "1 + 2*sqrt(pi) + sqrt(pi/2)/eps"]),
        ("1/cosh((x - 1/3)/eps)^2", "1e-12", ["2*eps", "4*eps/3"]),
        ("1 - tanh((x - 1/3)/eps)^2", "1e-25", ["2*eps", "4*eps/3"]),
        ("if(abs(x - 0.3) < eps, 2, 0)", "1e-9", ["4*eps", "8*eps"]),
        ("exp((x + 2*y - 3)/eps)", "1e-100", ["eps^2/2", "eps^2/8"]),
        ("exp(-((x - 0.3)^2 + (y - 0.6)^2)/eps^2)", "1e-12", ["pi*eps^2", "pi*eps^2/2"]),
        ("sqrt(x)*abs(y - 0.7)", "0.1", ["2/3*0.29", "1/2*0.37/3"]),
        (
            "(x - exp((x - 1)/eps))*(y + 1) + exp(-y/eps)*0",
            "1e-20",
            ["(1/2 - eps)*3/2", "(1/3 - 2*eps*(1 - eps) + eps/2)*7/3"],
        ),
    ];
    for (f, eps, exact) in cases {
        assert_means(f, eps, None, exact, 53, 1e-15);
        assert_means(f, eps, None, exact, 256, 1e-70);
    }
}

/// No like terms show that these cancel, by 40 and by 60 digits.
#[test]
fn products_that_cancel_keep_their_digits() {
    let hidden_zero = "(sin(x + y) - sin(x)*(1 - 2*sin(y/2)^2) - (1 - 2*sin(x/2)^2)*sin(y))";
    assert_means(&format!("x*y + {hidden_zero}/eps"), "1e-40", None, ["1/4", "1/9"], 53, 1e-15);
    let square = "(exp(2) - 1)^2/4";
    assert_means(
        "((1 + eps*exp(x))*(1 + eps*exp(y)) - 1 - eps*exp(x) - eps*exp(y))/eps^2",
        "1e-30",
        None,
        ["expm1(1)^2", square],
        53,
        1e-15,
    );
}

#[test]
fn features_across_the_axes_are_found() {
    // The square of a root hides that it separates.
    let spike = "exp(-sqrt((x - 0.3)^2 + (y - 0.6)^2)^2/eps^2)";
    assert_means(spike, "1e-5", None, ["pi*eps^2", "pi*eps^2/2"], 53, 1e-9);
    assert_means(spike, "1e-5", Some(Half::Upper), ["2*pi*eps^2", "pi*eps^2"], 53, 1e-9);
    // A ring of radius 1/2 about the corner, and a quarter disc.
    assert_means(
        "exp(-((sqrt(x^2 + y^2) - 1/2)/eps)^2)",
        "1e-4",
        None,
        ["pi/4*sqrt(pi)*eps", "pi/4*sqrt(pi/2)*eps"],
        53,
        1e-9,
    );
    assert_means("x^2 + y^2 < 0.49", "0.1", None, ["pi*0.49/4"; 2], 53, 1e-9);
    assert_means("exp(x + y)", "0.1", Some(Half::Lower), ["expm1(1)^2", "expm1(2)^2/4"], 200, 1e-58);
}

#[test]
fn what_cannot_be_integrated_is_refused() {
    let accuracy = Accuracy { bits: 53, layer: 4, degree: 4, goal: None };
    for (f, part) in
        [("1/x", "pole"), ("sin(1e9*x)", "oscillates"), ("sqrt(0.999999 - x)", "not a finite number")]
    {
        let error = Data::on_unit_box("f", &[f.parse().unwrap()], &[Formula::x()], accuracy).err().unwrap();
        assert!(error.to_string().contains(part), "{f}: {error}");
    }
}
