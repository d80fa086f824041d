use super::case::{Case, Kind};
use super::property::{deepest_clean, judge};
use super::question::ContinuityTest;
use crate::dpg::Weight;
use crate::mesh::Change;
use crate::real::Real;

fn of_norm(norm: &str) -> ContinuityTest {
    ContinuityTest::new(&[("norm", norm)]).unwrap()
}

/// A fault that cost accuracy would raise the measured limits, and so hide from the property. These limits are
/// those of results/limits-1d and results/limits-layer, less a decade for another problem where they are finite.
#[test]
fn the_clean_limits_are_those_of_the_manual() {
    for dimension in [1, 2] {
        for (norm, decade) in [("h1", 4), ("rescaled", 8), ("invariant", 300)] {
            let test = of_norm(norm);
            let case = Case { decade, ..Case::plainest(&test, dimension) };
            assert_eq!(deepest_clean(&test, &case).unwrap(), Some(case), "{norm} in {dimension}D");
        }
    }
}

/// For the papers' norms the bound passes 1 before the clean limit, and then says nothing.
#[test]
fn the_bound_of_a_norm_without_units_ignores_eps() {
    let test = of_norm("invariant");
    for dimension in [1, 2] {
        let judged = judge(&test, &Case { decade: 300, ..Case::plainest(&test, dimension) }).unwrap();
        assert!(judged.case.decade == 300 && judged.bound.unwrap().to_f64() < 1e-9);
    }
}

#[test]
fn cholesky_keeps_a_halved_corner_continuous_and_qr_does_not() {
    for (solver, holds) in [("cholesky", true), ("qr", false)] {
        let test =
            ContinuityTest::new(&[("norm", "invariant"), ("solver", solver), ("bound", "1e-13")]).unwrap();
        let changes = vec![(3, Change { split: [true, false], raise: [false, false] })];
        let case = Case { decade: 300, weight: Weight::Step, changes, ..Case::plainest(&test, 2) };
        assert_eq!(judge(&test, &case).unwrap().fault.is_none(), holds, "{solver}");
    }
}

#[test]
fn it_holds_across_a_reversed_join_with_a_hanging_node() {
    let test = ContinuityTest::new(&[("bound", "1e-10")]).unwrap();
    let changes = vec![(0, Change::SPLIT), (1, Change::RAISE)];
    let case = Case { kind: Kind::Patches, decade: 2, degree: 2, changes, ..Case::plainest(&test, 2) };
    let judged = judge(&test, &case).unwrap();
    assert!(judged.fault.is_none(), "{:?}", judged.defect);
}

/// A fixed bound, so that a large one cannot make the test vacuous.
#[test]
fn it_holds_for_each_kind_of_equation() {
    let test = ContinuityTest::new(&[("bound", "1e-7")]).unwrap();
    for kind in [Kind::JumpingDiffusion, Kind::Robin, Kind::Periodic, Kind::Radial] {
        for dimension in [1, 2] {
            let changes = vec![(0, Change::SPLIT), (1, Change::RAISE)];
            let case = Case { kind, decade: 2, reaction: 1.0, changes, ..Case::plainest(&test, dimension) };
            let judged = judge(&test, &case).unwrap();
            assert!(judged.fault.is_none(), "{kind:?} in {dimension}D: {:?}", judged.defect);
        }
    }
}
