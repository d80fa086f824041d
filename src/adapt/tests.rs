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
        FirstMesh::new(model, Grading::Uniform, Cell::Quad, 0, &Mpfr::int(1)),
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
    match marker.mark(model, solution, &Skeleton::new(mesh)).unwrap().next {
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
        let mesh = FirstMesh::new(&model, Grading::Layer, Cell::Quad, 1, &Mpfr::ratio(1, 1000)).build(&model);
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
    use crate::adapt::marking::{Greedy, largest_defects, largest_open_indicators};

    fn all_but_the_first(index: usize) -> Change {
        if index == 0 { KEEP } else { HALVE }
    }

    #[test]
    fn defects_count_from_a_share_of_the_largest_and_above_the_goal() {
        let defects = [1.0, 0.31, 0.29, 0.005];
        let marked = |goal: f64, amplifies: bool| largest_defects(&defects, goal, amplifies, &|_| HALVE);
        assert_eq!(marked(0.0, false), Some(vec![HALVE, HALVE, KEEP, KEEP]));
        assert_eq!(marked(0.0, true), Some(vec![HALVE, HALVE, HALVE, KEEP]));
        assert_eq!(marked(0.5, true), Some(vec![HALVE, KEEP, KEEP, KEEP]));
        assert_eq!(marked(1.0, true), None);
    }

    #[test]
    fn an_element_that_cannot_change_holds_up_no_other() {
        let (sizes, expected) = ([100.0, 1.0, 0.4, 0.1], Some(vec![KEEP, HALVE, HALVE, KEEP]));
        assert_eq!(largest_defects(&sizes, 0.0, false, &all_but_the_first), expected);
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
    use crate::adapt::stopping::{Conclusion, Confirmation, Standing, usual_hp_tolerance};

    fn standing(estimate: f64, noise: f64, layers: &[(f64, f64)]) -> Standing {
        let contents = layers.iter().map(|&(amplitude, share)| Content { amplitude, share }).collect();
        Standing { tolerance: 1e-3, estimate, noise, contents }
    }

    #[test]
    fn a_stop_has_its_reason() {
        for (estimate, noise, is_confirmed, expected) in [
            (1e-2, 1e-9, true, Conclusion::Stop(Stop::Exhausted)),
            (1e-2, 1e-1, false, Conclusion::Stop(Stop::RoundOff)),
            (1e-4, 1e-9, false, Conclusion::Confirm),
            (1e-4, 1e-9, true, Conclusion::Stop(Stop::Tolerance)),
        ] {
            assert_eq!(standing(estimate, noise, &[]).conclusion(is_confirmed), expected);
        }
    }

    #[test]
    fn needles_go_if_their_layer_is_below_the_error_and_their_sigma_matters() {
        let with_share = |share: f64| standing(1e-4, 0.0, &[(1.0, 0.5), (1e-5, share)]).conclusion(true);
        assert_eq!(with_share(1e-5), Conclusion::DropLayers(vec![1]));
        assert_eq!(with_share(1e-7), Conclusion::Stop(Stop::Tolerance));
    }

    #[test]
    fn a_1d_run_goes_further_for_a_small_u_a_weak_layer_or_an_amplifying_equation() {
        let plain = standing(0.0, 0.0, &[(1.0, 1.0)]);
        assert_close(plain.goal_in_1d(0.5, false), 1e-3);
        assert_close(plain.goal_in_1d(1e-4, false), 1e-5);
        assert_close(plain.goal_in_1d(0.5, true), 1e-9);
        assert_close(standing(0.0, 0.0, &[(1e-3, 0.5)]).goal_in_1d(0.5, false), 1e-5);
    }

    /// u has the range 1, and the refinement moves it by 0.1, of which a fifth is taken to remain.
    #[test]
    fn a_confirmation_passes_if_u_has_stayed_where_it_was() {
        let with = |second: f64| Arc::new(fields([&[0.0], &[second], &[0.5], &[1.0]]));
        let (model, mut confirmation) = (layer("1e-3"), Confirmation::default());
        assert!(!confirmation.is_passed_by(&model, &with(0.5), 1.0));
        for (tolerance, passes) in [(0.021, true), (0.019, false)] {
            confirmation.begin(&with(0.5));
            assert_eq!(confirmation.is_passed_by(&model, &with(0.6), tolerance), passes);
        }
    }

    #[test]
    fn hp_aims_at_a_share_of_u_that_stays_above_round_off() {
        let u = fields([&[1.0], &[-4.0], &[2.0], &[0.0]]);
        assert_close(usual_hp_tolerance(&u, 53).to_f64(), 4e-8);
        assert_close(usual_hp_tolerance(&u, 24).to_f64(), 4.0 / 4096.0);
    }
}
