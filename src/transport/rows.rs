//! What each method makes of one element.

use super::options::{Options, Variant};
use super::shape::{Triangle, add_outer, on_edge, polynomials};
use super::streamlines;
use crate::basis::triangle::{count, evaluate};
use crate::basis::{Cuts, Domain, End, Family, GUARD_BITS, Half, Portion, Reference, Rule, Shapes, legendre};
use crate::linalg::{BadPivot, Matrix, Scalar, Target};
use crate::real::{Analytic, Mpfr, with_bits};

/// An element's rows W x = F f. The columns of W are u, then the trace on each facet in turn, and those
/// of F the coefficients of the source.
pub struct ElementRows<T> {
    pub w: Matrix<T>,
    pub f: Matrix<T>,
}

/// The 1D scheme of paper II §3.2, in which its three DPG methods coincide. The test norm is
/// ∫ v'² + α v² at the outflow end, and its optimal test functions have degree p + 1 exactly.
pub fn on_interval<T: Scalar>(
    options: &Options,
    h: &Mpfr,
    beta: &Mpfr,
    alpha: &Mpfr,
) -> Result<ElementRows<T>, BadPivot> {
    let (p, source_degree) = (options.degree, options.source_degree());
    let line =
        |degree: usize, derivative: bool| [Shapes::Line { family: Family::Orthonormal(degree), derivative }];
    let (v, slope) = (line(p + 1, false), line(p + 1, true));
    let inside = [Rule::gauss(Domain::Line(Portion::Whole), source_degree + 1, Cuts::default())];
    let at = |end: End| [Rule::gauss(Domain::Point(end), 1, Cuts::default())];
    let reference = Reference::<T>::new(T::bits() + GUARD_BITS);
    let add =
        |target: &mut Matrix<T>, column: usize, factor: Mpfr, spaces: [&[Shapes]; 2], rules: &[Rule]| {
            reference.add_means(Target::at(target, (0, column)), &T::from_mpfr(&factor), None, spaces, rules);
        };

    // G = ∫ v'² + α v² at the outflow.
    let outflow = if *beta > Mpfr::int(0) { End::High } else { End::Low };
    let mut gram = Matrix::zeros(p + 2, p + 2);
    add(&mut gram, 0, Mpfr::int(1) / h, [&slope, &slope], &inside);
    add(&mut gram, 0, alpha.clone(), [&v, &v], &at(outflow));

    // b = -(u, β v') + [β trace v].
    let mut b = Matrix::zeros(p + 2, p + 3);
    add(&mut b, 0, -beta.clone(), [&slope, &line(p, false)], &inside);
    for (end, column) in End::BOTH.into_iter().zip(p + 1..) {
        add(&mut b, column, beta * Mpfr::int(end.outward()), [&v, &line(0, false)], &at(end));
    }

    // l = (f, v).
    let mut load = Matrix::zeros(p + 2, source_degree + 1);
    add(&mut load, 0, h.clone(), [&v, &line(source_degree, false)], &inside);

    let lower = gram.cholesky()?;
    Ok(ElementRows { w: lower.solve_lower(b), f: lower.solve_lower(load) })
}

/// The rows of the four methods.
pub fn on_triangle<T: Scalar>(
    options: &Options,
    edges: &[Vec<Mpfr>],
    beta: &[Mpfr],
) -> Result<ElementRows<T>, BadPivot> {
    let guarded = T::bits() + GUARD_BITS;
    let triangle = with_bits(guarded, || Triangle::new(options, edges, beta));
    let rows = match options.variant {
        Variant::Approximate => {
            let degree = options.degree + options.enrichment;
            let Ultraweak { form, gram } =
                with_bits(guarded, || Ultraweak::new(&triangle, degree, count(degree)));
            gram.map(T::from_mpfr).cholesky()?.solve_lower(form.map(T::from_mpfr))
        }
        Variant::Upwind => with_bits(guarded, || upwind(&triangle)).map(T::from_mpfr),
        Variant::First => with_bits(guarded, || streamlines::projections(&triangle)).map(T::from_mpfr),
        Variant::Exact => with_bits(guarded, || streamlines::weighted_samples(&triangle)).map(T::from_mpfr),
    };
    let (all, source) = (0..rows.rows(), triangle.source_column());
    Ok(ElementRows { w: rows.block(all.clone(), 0..source), f: rows.block(all, source..rows.cols()) })
}

struct Ultraweak {
    /// -(u, β·∇v) + <β·n trace, v>, and (f, v).
    form: Matrix<Mpfr>,
    /// ‖β·∇v‖² + ‖v‖², the norm (3.31).
    gram: Matrix<Mpfr>,
}

impl Ultraweak {
    /// For the v of a degree. The form has so many rows, of which those beyond the v's are left empty.
    fn new(triangle: &Triangle<'_>, degree: usize, rows: usize) -> Self {
        let options = triangle.options;
        let (mut form, mut gram) = (triangle.zeros(rows), Matrix::zeros(count(degree), count(degree)));
        let mass = options.mass_scale.at(&[]);
        for node in
            Rule::gauss(Domain::Triangle(Half::Lower), options.source_degree() + 1, Cuts::default()).nodes()
        {
            let [v, dx, dy] = [None, Some(0), Some(1)]
                .map(|derivative| evaluate(Half::Lower, degree, derivative, &node.at));
            let [beta_x, beta_y] = &triangle.beta;
            let slope: Vec<Mpfr> = dx.iter().zip(&dy).map(|(dx, dy)| beta_x * dx + beta_y * dy).collect();
            let (u, f) =
                (polynomials(options.degree, &node.at), polynomials(options.source_degree(), &node.at));
            let weight = node.weight * &triangle.area;
            add_outer(&mut gram, (0, 0), &weight, &slope, &slope);
            add_outer(&mut gram, (0, 0), &(&weight * &mass), &v, &v);
            add_outer(&mut form, (0, 0), &-weight.clone(), &slope, &u);
            add_outer(&mut form, (0, triangle.source_column()), &weight, &v, &f);
        }
        let (traces, gauss) = (legendre::<Mpfr>(options.trace_degree(2)), triangle.gauss());
        for (edge, flux) in triangle.fluxes.iter().enumerate() {
            for (t, weight) in gauss.nodes.iter().zip(&gauss.weights) {
                let v = polynomials(degree, &on_edge(edge, t));
                add_outer(&mut form, (0, triangle.trace_column(edge)), &(weight * flux), &v, &traces(t));
            }
        }
        Self { form, gram }
    }
}

/// The same form for v of degree p, and each outflow trace equal to u there.
fn upwind(triangle: &Triangle<'_>) -> Matrix<Mpfr> {
    let (p, outflow) = (triangle.options.degree, triangle.outflow());
    let (traces, gauss) = (legendre::<Mpfr>(p), triangle.gauss());
    let mut rows = Ultraweak::new(triangle, p, count(p) + outflow.len() * (p + 1)).form;
    for (k, edge) in outflow.into_iter().enumerate() {
        let top = count(p) + k * (p + 1);
        for (t, weight) in gauss.nodes.iter().zip(&gauss.weights) {
            let (test, weight) = (traces(t), weight * &triangle.fluxes[edge]);
            add_outer(&mut rows, (top, triangle.trace_column(edge)), &weight, &test, &test);
            add_outer(&mut rows, (top, 0), &-weight, &test, &polynomials(p, &on_edge(edge, t)));
        }
    }
    rows
}
