//! The parts of the strategies and their wholes, on coefficients that are made up for the purpose.

use std::sync::Arc;

use super::*;
use crate::character::Survey;
use crate::dpg::DpgSolution;
use crate::field::Fields;
use crate::mesh::{Cell, Change, Grading, Mesh, Skeleton};
use crate::model::{Model, Needs};
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Real};

const KEEP: Change = Change { split: [false; 2], raise: [false; 2] };
const HALVE: Change = Change { split: [true, false], ..KEEP };
const RAISE: Change = Change { raise: [true, false], ..KEEP };

/// On four cells.
fn model(problem: &Problem, eps: &str) -> Model {
    let needs = Needs { cells: 4, bits: 53, degree: 20, goal: None, centred: false, layers: true };
    Model::new(problem, &Survey::new(problem, &eps.parse().unwrap()), needs).unwrap()
}

fn layer(eps: &str) -> Model {
    model(&Problem::open("layer-1d").unwrap(), eps)
}

fn marker(adapt: Adapt, model: &Model, max_degree: usize) -> Marker {
    Marker::new(
        adapt,
        bounds(max_degree),
        FirstMesh::new(model, Grading::Uniform, Cell::Quad, 0, &Mpfr::int(1), true),
        model,
    )
}

/// Four intervals with these indicators. On each, u and σ have the given Legendre coefficients.
fn solution(indicators: [f64; 4], modes: &[f64]) -> DpgSolution {
    let coefficients = vec![modes.iter().chain(modes).map(f64::to_mpfr).collect(); 4];
    DpgSolution {
        iterations: None,
        fields: Arc::new(Fields::new(Mesh::uniform(1, 4, Cell::Quad, modes.len() - 1), coefficients)),
        dofs: 0,
        residual: Mpfr::int(0),
        indicators: indicators.iter().map(f64::to_mpfr).collect(),
        jump: None,
        representations: Vec::new(),
        unknowns: Vec::new(),
        seconds: [0.0; 3],
    }
}

/// No changes if the strategy stops.
fn mark(marker: &mut Marker, model: &Model, solution: &DpgSolution) -> Vec<Change> {
    let mesh = &solution.fields.mesh;
    match marker.by_energy(model, solution) {
        Next::Refine(changes) => {
            mesh.elements.iter().zip(changes).map(|(k, change)| k.possible(change)).collect()
        }
        Next::Stop(_) | Next::Restart => Vec::new(),
    }
}

#[test]
fn h_halves_down_to_a_fifth_of_the_largest_indicator() {
    let model = layer("1e-3");
    let mut h = marker(Adapt::H, &model, 4);
    assert_eq!(mark(&mut h, &model, &solution([0.99, 5.0, 1.0, 0.0], &[1.0])), [KEEP, HALVE, HALVE, KEEP]);
    assert_eq!(mark(&mut h, &model, &solution([0.0; 4], &[1.0])), []);
}

/// Paper III, §3: the first δ is 1/2, so a quarter of the largest indicator is the threshold.
#[test]
fn greedy_halves_down_to_eps_and_then_raises_up_to_the_highest_degree() {
    let indicators = [0.25, 0.26, 0.0, 1.0];
    for (eps, modes, change) in [("0.125", &[1.0][..], HALVE), ("0.126", &[1.0], RAISE)] {
        let model = layer(eps);
        let changes = mark(&mut marker(Adapt::Greedy, &model, 1), &model, &solution(indicators, modes));
        assert_eq!(changes, [KEEP, change, KEEP, change]);
    }
    let model = layer("0.126");
    assert_eq!(mark(&mut marker(Adapt::Greedy, &model, 1), &model, &solution(indicators, &[1.0, 1.0])), []);
}

#[test]
fn hp_raises_where_the_coefficients_decay_and_halves_where_they_do_not() {
    let model = layer("1e-3");
    let decide = |modes: &[f64], max_degree: usize| {
        mark(&mut marker(Adapt::Hp, &model, max_degree), &model, &solution([0.0, 1.0, 0.0, 0.0], modes))[1]
    };
    let (smooth, rough) = ([1.0, 1e-1, 1e-3, 1e-5], [1.0, 0.5, 0.5, 0.5]);
    assert_eq!([decide(&smooth, 8), decide(&rough, 8), decide(&smooth, 3)], [RAISE, HALVE, HALVE]);
}

#[test]
fn a_split_that_would_pass_the_aspect_ratio_goes_both_ways() {
    let model = model(&Problem::open("corner").unwrap(), "1e-3");
    let square = &Mesh::uniform(2, 4, Cell::Quad, 1).elements[0];
    for (most, split) in [(2.5, [true, false]), (1.5, [true, true])] {
        let bounds = Bounds { max_degree: 4, max_aspect: Some(most), tolerance: None, bits: 53 };
        assert_eq!(bounds.split(&model, square, [true, false]).split, split);
    }
}

/// With β = ±2 the layer is at the outflow, and has the width eps/2.
#[test]
fn a_layer_mesh_has_its_needles_at_the_outflow_whatever_eps_is() {
    for (beta, eps) in [(2, "1e-4"), (2, "1e-200"), (-2, "1e-200")] {
        let problem = Problem::new("flow", &[[0.into(), 1.into()]]).beta(&[beta.into()]).exact(0.into());
        let model = model(&problem, eps);
        let mesh = FirstMesh::new(&model, Grading::Layer, Cell::Quad, 1, &Mpfr::ratio(1, 1000), true)
            .build(&model)
            .unwrap();
        let mut widths: Vec<f64> = mesh
            .elements
            .iter()
            .map(|element| (model.geometry.size(element, 0) / &model.eps).to_f64() * 2.0)
            .collect();
        if beta > 0 {
            widths.reverse();
        }
        // The nodes are 1.5, 5 and 14 widths from the end, rounded to a few bits.
        assert_eq!(widths.len(), 4 + 3);
        assert!(
            widths.iter().zip([1.5, 3.5, 9.0]).all(|(width, expected)| (width / expected - 1.0).abs() < 1e-2),
            "{widths:?}"
        );
    }
}

fn bounds(max_degree: usize) -> Bounds {
    Bounds { max_degree, max_aspect: None, tolerance: None, bits: 53 }
}

/// Four intervals with these Legendre coefficients of u, and with σ = 0.
fn fields(u: [&[f64]; 4]) -> Fields {
    let with_sigma = |u: &[f64]| u.iter().chain(&vec![0.0; u.len()]).map(f64::to_mpfr).collect();
    Fields::new(Mesh::uniform(1, 4, Cell::Quad, u[0].len() - 1), u.map(with_sigma).to_vec())
}

fn reals(values: &[f64]) -> Vec<Mpfr> {
    values.iter().map(f64::to_mpfr).collect()
}

fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-9 * expected.abs().max(1e-3), "{value} is not {expected}");
}

mod estimating {
    use super::*;
    use crate::adapt::estimate::{Defect, Defects};
    use crate::adapt::smoothness::Decay;

    /// Of a problem with u(0) = 0 and u(1) = 1, whose layers are far too thin for a kink to count.
    fn defects(source: &str, fields: &Fields) -> Vec<Defect> {
        let text = format!(
            "[domain]\nx = [0, 1]\n[equation]\nbeta = [1]\nsource = '{source}'\n\
             [[boundary]]\nside = 'all'\nu = 'x'"
        );
        let model = model(&Problem::parse("ramp", &text).unwrap(), "1e-40");
        let defects = Defects::new(&model, fields, &Skeleton::new(&fields.mesh), 53).unwrap();
        defects.elements.iter().map(|axes| axes[0]).collect()
    }

    /// u = x, raised by `step` on the second element. The Legendre polynomial of degree 1 is √3 (2t - 1).
    fn ramp(step: f64) -> Fields {
        let on = |mean: f64| [mean, 0.125 / 3_f64.sqrt(), 0.0, 0.0, 0.0];
        fields([&on(0.125), &on(0.375 + step), &on(0.625), &on(0.875)])
    }

    #[test]
    fn a_line_through_the_boundary_values_has_no_defect() {
        assert!(defects("1", &ramp(0.0)).iter().all(|defect| defect.size() < 1e-14));
    }

    #[test]
    fn a_step_between_smooth_neighbours_is_the_gap_of_both() {
        for (defect, expected) in defects("1", &ramp(0.1)).iter().zip([0.1, 0.1, 0.1, 0.0]) {
            assert_close(defect.gap, expected);
        }
    }

    #[test]
    fn a_missed_boundary_value_is_a_gap() {
        let on = |mean: f64| [mean, 0.0625 / 3_f64.sqrt(), 0.0, 0.0, 0.0];
        // u = x/2 has the range 1/2, and misses u(1) by as much.
        let half = fields([&on(0.0625), &on(0.1875), &on(0.3125), &on(0.4375)]);
        for (defect, expected) in defects("1", &half).iter().zip([0.0, 0.0, 0.0, 1.0]) {
            assert_close(defect.gap, expected);
        }
    }

    /// The spike has the integral 1.8, which u gains where it passes.
    #[test]
    fn a_source_that_is_too_narrow_for_its_element_counts_there() {
        let hidden: Vec<f64> =
            defects("1e4*exp(-1e8*(x - 0.6)^2)", &ramp(0.0)).iter().map(|k| k.hidden).collect();
        assert!(hidden[2] > 0.01 && hidden[0] < 1e-9, "{hidden:?}");
    }

    /// The polynomial of degree n is √(2n + 1) at the ends.
    #[test]
    fn modes_that_fall_geometrically_give_their_factor_and_their_last() {
        let element = &Mesh::uniform(1, 1, Cell::Quad, 6).elements[0];
        for (factor, is_smooth) in [(0.1_f64, true), (0.7, false)] {
            let modes: Vec<f64> = (0..7).map(|n| factor.powi(n) / f64::from(2 * n + 1).sqrt()).collect();
            let decay = Decay::along(element, &modes, 0);
            assert_close(decay.factor, factor);
            assert_close(decay.tail, factor.powi(6));
            assert_eq!(decay.is_smooth(), is_smooth);
        }
    }

    #[test]
    fn a_last_mode_that_vanishes_by_symmetry_hides_no_tail() {
        let element = &Mesh::uniform(1, 1, Cell::Quad, 5).elements[0];
        let decay = Decay::along(element, &[1.0, 0.0, 1.0, 0.0, 1.0, 0.0], 0);
        assert_eq!((decay.tail, decay.is_smooth()), (3.0, false));
    }
}

mod walking {
    use super::*;
    use crate::adapt::estimate::Walk;

    /// The walk's u for the source 1, on 64 equal elements of [-1, 1].
    fn rough_u(equation: &str, left: &str, eps: &str) -> Vec<Mpfr> {
        let text = format!(
            "[domain]\nx = [-1, 1]\n[equation]\n{equation}\n[[boundary]]\nside = 'all'\nu = 0\n\
             [[boundary]]\nside = 'left'\n{left}"
        );
        let problem = Problem::parse("walk", &text).unwrap();
        let needs = Needs { cells: 64, bits: 53, degree: 4, goal: None, centred: false, layers: false };
        let model = Model::new(&problem, &Survey::new(&problem, &eps.parse().unwrap()), needs).unwrap();
        let mesh = Mesh::uniform(1, 64, Cell::Quad, 1);
        Walk::new(&model, &mesh, &Skeleton::new(&mesh)).unwrap().unwrap().response(vec![Mpfr::int(1); 64])
    }

    /// By quadrature the mean exit time from the middle of the well is 6.565e20 at eps = 0.01, and 5.568e215 at 1e-3.
    #[test]
    fn the_depth_of_a_well_is_found_far_beyond_the_digits_at_hand() {
        for (eps, decades) in [("0.01", 20.817), ("1e-3", 215.746)] {
            let found = rough_u("beta = ['x']", "u = 0", eps)[32].log10();
            assert!((found - decades).abs() < 1.0, "{found}");
        }
    }

    /// As eps → 0, u = f/c if the flow enters under σ·n = 0, and u = x + 1 without reaction if it brings u = 0.
    #[test]
    fn a_walker_sticks_to_an_inflow_with_a_flux_condition() {
        assert_close(
            rough_u("beta = [1]\nreaction = 1e-6", "diffusive_flux = 0", "1e-30")[10].to_f64() / 1e6,
            1.0,
        );
        assert_close(rough_u("beta = [1]", "u = 0", "1e-30")[31].to_f64(), 1.0);
    }
}

mod choosing {
    use super::*;
    use crate::adapt::estimate::Defect;
    use crate::adapt::smoothness::Decay;

    fn tail(tail: f64, factor: f64) -> Defect {
        Defect { decay: Decay { tail, factor }, ..Defect::default() }
    }

    #[test]
    fn a_defect_gets_a_higher_degree_only_if_it_is_a_tail_that_decays() {
        let (model, mesh) = (layer("1e-3"), Mesh::uniform(1, 4, Cell::Quad, 4));
        for (defect, max_degree, expected) in [
            (tail(0.1, 0.49), 5, RAISE),
            (tail(0.1, 0.49), 4, HALVE),
            (tail(0.1, 0.51), 5, HALVE),
            (Defect { gap: 0.39, ..tail(0.1, 0.1) }, 5, RAISE),
            (Defect { gap: 0.41, ..tail(0.1, 0.1) }, 5, HALVE),
            (Defect { hidden: 0.11, ..tail(0.1, 0.1) }, 5, HALVE),
        ] {
            let defects = [defect, Defect::default()];
            assert_eq!(
                choice::by_defects(&model, &mesh.elements[1], &defects, &bounds(max_degree)),
                expected
            );
        }
    }

    #[test]
    fn an_axis_is_refined_if_it_has_half_of_the_defect() {
        let model = model(&Problem::open("eriksson-johnson").unwrap(), "1e-3");
        let square = &Mesh::uniform(2, 4, Cell::Quad, 4).elements[5];
        for (along_y, raise) in [(0.51, [false, true]), (0.49, [false, false])] {
            let change =
                choice::by_defects(&model, square, &[tail(1.0, 0.9), tail(along_y, 0.1)], &bounds(7));
            assert_eq!(change, Change { raise, ..HALVE });
        }
    }

    #[test]
    fn hp_raises_a_rough_element_that_is_no_longer_than_two_layers() {
        let rough = fields([&[1.0, 0.5, 0.5, 0.5]; 4]);
        for (eps, expected) in [("0.124", HALVE), ("0.126", RAISE)] {
            assert_eq!(choice::by_smoothness(&layer(eps), &rough, 1, &bounds(8), || [true, false]), expected);
        }
    }

    /// With eps = 1 the wave number is √-c, and an element of length 1/4 may span 8 radians.
    #[test]
    fn an_element_is_split_if_it_spans_too_much_of_a_wave() {
        let elements = Mesh::uniform(1, 4, Cell::Quad, 4).elements;
        for (k, expected) in [(31, None), (33, Some(vec![HALVE; 4]))] {
            let waves =
                Problem::new("waves", &[[0.into(), 1.into()]]).reaction((-k * k).into()).exact(0.into());
            assert_eq!(choice::splits_for_waves(&model(&waves, "1"), &elements), expected);
        }
    }
}

mod marking {
    use super::*;
    use crate::adapt::marking::{Greedy, bulk, largest_defects, largest_open_indicators};

    fn all_but_the_first(index: usize) -> Change {
        if index == 0 { KEEP } else { HALVE }
    }

    #[test]
    fn defects_count_from_a_share_of_the_largest() {
        let marked = |share: f64| largest_defects(&[1.0, 0.31, 0.29, 0.0], share, &|_| HALVE);
        assert_eq!(marked(0.3), Some(vec![HALVE, HALVE, KEEP, KEEP]));
        assert_eq!(marked(0.0), Some(vec![HALVE, HALVE, HALVE, KEEP]));
        assert_eq!(largest_defects(&[0.0; 4], 0.3, &|_| HALVE), None);
    }

    #[test]
    fn errors_that_add_up_are_marked_until_they_make_most_of_the_sum() {
        assert_eq!(bulk(&[0.75, 0.1, 0.1, 0.05], &|_| HALVE), Some(vec![HALVE, KEEP, KEEP, KEEP]));
        assert_eq!(bulk(&[0.5, 0.21, 0.21, 0.08], &|_| HALVE), Some(vec![HALVE, HALVE, HALVE, KEEP]));
        assert_eq!(bulk(&[9.0, 0.8, 0.1, 0.1], &all_but_the_first), Some(vec![KEEP, HALVE, KEEP, KEEP]));
    }

    #[test]
    fn an_element_that_cannot_change_holds_up_no_other() {
        let (sizes, expected) = ([100.0, 1.0, 0.4, 0.1], Some(vec![KEEP, HALVE, HALVE, KEEP]));
        assert_eq!(largest_defects(&sizes, 0.3, &all_but_the_first), expected);
        assert_eq!(largest_open_indicators(&reals(&sizes), Mpfr::int(1), &all_but_the_first), expected);
        // The others have 1.5 of the squared energy error.
        assert_eq!(largest_open_indicators(&reals(&sizes), Mpfr::ratio(5, 4), &all_but_the_first), None);
    }

    /// Paper III, §3: the thresholds are 1/4, 1/16 and 1/64 of the largest indicator.
    #[test]
    fn greedy_lowers_its_threshold_twice_and_keeps_it() {
        let mut greedy = Greedy::default();
        let marked = greedy.mark(&reals(&[64.0, 4.1, 3.9, 0.0]), &all_but_the_first);
        assert_eq!(marked, Some(vec![KEEP, HALVE, KEEP, KEEP]));
        assert_eq!(greedy.mark(&reals(&[64.0, 4.1]), &|_| HALVE), Some(vec![HALVE, HALVE]));
        assert_eq!(greedy.mark(&reals(&[64.0, 1.1]), &all_but_the_first), Some(vec![KEEP, HALVE]));
        assert_eq!(greedy.mark(&reals(&[64.0, 0.9]), &all_but_the_first), None);
    }
}

mod stopping {
    use super::*;
    use crate::adapt::estimate::Content;
    use crate::adapt::stopping::{Carrier, Conclusion, Progress, Standing, usual_hp_tolerance};

    const QR: Carrier = Carrier { bits: 53, power: 1.0 };
    const CHOLESKY: Carrier = Carrier { bits: 53, power: 2.0 };

    fn standing(estimate: f64, amplification_bits: f64, carrier: Carrier) -> Standing {
        let noise = 2_f64.powi(-43);
        Standing {
            tolerance: 1.0 / 1024.0,
            estimate,
            noise,
            amplification_bits,
            is_barrier_solved: true,
            carrier,
        }
    }

    #[test]
    fn a_stop_has_its_reason() {
        for (standing, expected) in [
            (standing(1e-4, 3.0, QR), Stop::Tolerance),
            (standing(1e-2, 3.0, QR), Stop::Exhausted),
            (Standing { is_barrier_solved: false, ..standing(1e-4, 3.0, QR) }, Stop::Exhausted),
            (Standing { is_barrier_solved: false, ..standing(1e-4, 30.0, QR) }, Stop::Exhausted),
            (Standing { is_barrier_solved: false, ..standing(1e-4, 44.0, QR) }, Stop::RoundOff),
            (standing(1e-2, 40.0, QR), Stop::RoundOff),
            (standing(1e-4, 40.0, QR), Stop::Tolerance),
            (standing(1e-4, 40.0, CHOLESKY), Stop::RoundOff),
            (standing(1e-4, 60.0, QR), Stop::RoundOff),
        ] {
            assert_eq!(standing.conclusion(&[]), Conclusion::Stop(expected));
        }
    }

    /// With an amplification of 40 bits, round-off can make an error of 1/8.
    #[test]
    fn refinement_ends_once_it_only_chases_round_off() {
        let stall = |amplification_bits: f64, steps: &[(f64, usize)]| {
            let mut progress = Progress::default();
            steps.iter().position(|&(estimate, elements)| {
                progress.has_stalled(&standing(estimate, amplification_bits, QR), elements)
            })
        };
        let level = [(0.1, 10), (0.01, 20), (0.008, 30), (0.02, 40)];
        assert_eq!(stall(40.0, &level), Some(3));
        assert_eq!(stall(20.0, &level), None);
        assert_eq!(stall(40.0, &[(0.1, 10), (0.04, 20), (0.01, 40), (0.004, 80)]), None);
    }

    /// QR needs those of the amplification, of the tolerance and of the noise. The normal equations need twice the first.
    #[test]
    fn the_bits_that_are_needed_follow_the_amplification() {
        assert_eq!(standing(1.0, 70.0, QR).bits_needed(53), 70 + 10 + 10);
        assert!((140..160).contains(&standing(1.0, 70.0, CHOLESKY).bits_needed(53)));
    }

    #[test]
    fn needles_go_if_their_layer_is_below_the_error_and_their_sigma_matters() {
        let with_share = |share: f64| {
            standing(1e-4, 3.0, QR)
                .conclusion(&[Content { amplitude: 1.0, share: 0.5 }, Content { amplitude: 1e-5, share }])
        };
        assert_eq!(with_share(1e-5), Conclusion::DropLayers(vec![1]));
        assert_eq!(with_share(1e-7), Conclusion::Stop(Stop::Tolerance));
    }

    #[test]
    fn hp_aims_at_a_share_of_u_that_stays_above_round_off() {
        let u = fields([&[1.0], &[-4.0], &[2.0], &[0.0]]);
        assert_close(usual_hp_tolerance(&u, 53).to_f64(), 4e-8);
        assert_close(usual_hp_tolerance(&u, 24).to_f64(), 4.0 / 4096.0);
    }
}
