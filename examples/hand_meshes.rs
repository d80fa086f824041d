//! Paper II §5.2: `corner-layer-skew` at eps = 0.01 on six hp meshes of triangles that are refined by hand. The
//! paper shows its meshes only as pictures. Ours halve the elements along the two layers, and raise the degree of
//! the others. Expected, as the paper claims: the energy error falls at each step, and u is stable on the way.

use dpglab::{
    Analytic, Cell, Change, ElementView, Failure, Mpfr, Norm, Problem, Real, Settings, Solution, Stepper,
    Trace, Weight,
};

const MESHES: usize = 6;
/// The exact u lies from 0 to 1. The paper gives no figure for stability, and we ask for a tenth of that range.
const STABLE_OVERSHOOT: f64 = 0.1;

/// The layers are along x = 1 and y = 1.
fn by_hand(element: ElementView<'_>) -> Change {
    let touches_a_layer = element.vertices().iter().flatten().any(|coordinate| coordinate.to_f64() == 1.0);
    if touches_a_layer { Change::SPLIT } else { Change::RAISE }
}

/// The least and the greatest u on the sides of the elements, where polynomials overshoot most.
fn range_of_u(solution: &Solution) -> Result<[f64; 2], Failure> {
    const PARTS: i64 = 8;
    let [mut least, mut greatest] = [f64::INFINITY, f64::NEG_INFINITY];
    for facet in solution.facets() {
        for k in 0..=PARTS {
            for side in facet.sides(&Mpfr::ratio(k, PARTS))?.into_iter().flatten() {
                least = least.min(side.u.to_f64());
                greatest = greatest.max(side.u.to_f64());
            }
        }
    }
    Ok([least, greatest])
}

fn main() -> Result<(), Failure> {
    let problem = Problem::open("corner-layer-skew")?;
    let space = Settings::builder(&problem).cell(Cell::Triangle).elements(2).degree(1).max_degree(MESHES + 1);
    let settings = space.trace(Trace::Broken).enrichment(3).norm(Norm::H1).weight(Weight::None).build()?;
    let mut stepper = Stepper::new(&problem, &settings)?;

    println!("mesh  elements  unknowns  energy error  least u  greatest u");
    let mut last_energy = f64::INFINITY;
    for mesh in 1..=MESHES {
        let solution = stepper.solve()?;
        let (elements, unknowns, energy) =
            (stepper.elements(), solution.dofs(), solution.energy_error().to_f64());
        let [least, greatest] = range_of_u(&solution)?;
        println!("{mesh:4}  {elements:8}  {unknowns:8}  {energy:12.2e}  {least:7.3}  {greatest:10.3}");
        assert!(energy < last_energy);
        assert!(-STABLE_OVERSHOOT < least && greatest < 1.0 + STABLE_OVERSHOOT);

        last_energy = energy;
        stepper.refine(&solution.elements().map(by_hand).collect::<Vec<Change>>())?;
    }
    Ok(())
}
