use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::real::{Analytic, DoubleDouble, Mpfr, Real, dot, max_abs, with_bits};

/// Entries without a pattern that a factorisation could profit from.
fn scattered(rows: usize, cols: usize) -> Matrix<DoubleDouble> {
    Matrix::from_fn(rows, cols, |i, j| {
        DoubleDouble::ratio(((i * i + 3) * (j * j + 7) % 1009) as i64 - 504, 501)
    })
}

fn assert_close(ours: &DoubleDouble, expected: DoubleDouble) {
    assert!((expected - ours).abs().to_f64() < 1e-28, "{ours:?} is not {expected:?}");
}

#[test]
fn double_double_products_take_over_2048_columns() {
    for cols in [2048, 2049, 4097] {
        let (a, b) = (scattered(9, 3), scattered(9, cols));
        let product = a.transposed_times(&b);
        for j in 0..cols {
            (0..3).for_each(|i| assert_close(&product[(i, j)], dot(a.col(i), b.col(j))));
        }
    }
    let wide = scattered(3, 4099);
    assert_close(&wide.gram()[(5, 4098)], dot(wide.col(5), wide.col(4098)));
}

/// The panel's product is held against the reflectors applied one by one.
#[test]
fn double_double_qr_takes_2049_columns_beyond_a_panel() {
    let mut original = scattered(40, 24 + 2049);
    let mut reduced = original.clone();
    let reflectors = Reflectors::triangularize(&mut reduced, 24, 24).unwrap();
    for j in 0..original.cols() {
        reflectors.apply(original.col_mut(j));
        reduced.col(j).iter().zip(original.col(j)).for_each(|(ours, &expected)| assert_close(ours, expected));
    }
}

/// The expected values are those of MPFR with 256 bits. The sizes lie on either side of a whole number of lanes, and
/// the last takes more than one round of elimination.
#[test]
fn the_vectorised_kernels_keep_their_digits() {
    fn results<T: Scalar>(n: usize, own: usize) -> Vec<Matrix<T>> {
        let [a, b] = [n, 11].map(|cols| scattered(2 * n + 3, cols).map(|x| x.to::<T>()));
        let mut gram = a.gram();
        gram.add_block((0, 0), &T::int(n as i64), n, Matrix::identity(n).entries());
        let (mut first, mut rest) = (gram.block(0..n, 0..own), gram.block(own..n, own..n));
        first.eliminate_from(&mut rest).unwrap();
        let x = gram.clone().cholesky().unwrap().solve_lower(a.transposed_times(&b));
        vec![a.times(&x), x, gram, first.block(own..n, 0..own), rest.mirrored()]
    }
    fn assert_within<T: Scalar>(share: f64, (n, own): (usize, usize), expected: &[Matrix<Mpfr>]) {
        for (ours, expected) in results::<T>(n, own).iter().zip(expected) {
            let bound = share * max_abs(expected.entries()).to_f64();
            for (ours, expected) in ours.entries().iter().zip(expected.entries()) {
                assert!(
                    (ours.to_mpfr() - expected).abs().to_f64() <= bound,
                    "{n}: {ours:?} is not {expected:e}"
                );
            }
        }
    }
    for sizes in [(1, 1), (7, 3), (8, 8), (9, 1), (33, 16), (70, 45), (121, 103)] {
        let expected = with_bits(256, || results::<Mpfr>(sizes.0, sizes.1));
        assert_within::<DoubleDouble>(1e-30, sizes, &expected);
        assert_within::<f64>(1e-14, sizes, &expected);
        assert_within::<f32>(5e-6, sizes, &expected);
    }
}

#[test]
fn the_vectorised_kernels_name_the_pivot_that_is_not_positive() {
    fn pivot<T: Scalar>(column: usize, entry: f64) -> BadPivot {
        let mut matrix = Matrix::<T>::identity(110);
        matrix[(column, column)] = T::from_f64(entry);
        matrix.cholesky().unwrap_err()
    }
    for (column, entry) in [(0, 0.0), (7, -1.0), (8, f64::NAN), (19, f64::INFINITY), (109, -1.0)] {
        assert_eq!(
            [pivot::<DoubleDouble>(column, entry), pivot::<f64>(column, entry)],
            [BadPivot(column); 2]
        );
    }
}

/// The second difference on n points has the largest eigenvalue 2 + 2 cos(π/(n + 1)).
#[test]
fn lanczos_finds_the_top_of_the_second_difference() {
    for n in [1, 2, 30] {
        let difference = |x: Vec<f64>| {
            let at = |i: usize| x.get(i).copied().unwrap_or(0.0);
            (0..n).map(|i| 2.0 * x[i] - at(i.wrapping_sub(1)) - at(i + 1)).collect()
        };
        let expected = 2.0 + 2.0 * (std::f64::consts::PI / (n + 1) as f64).cos();
        assert!((largest_eigenvalue(n, 0.0, difference).to_f64() - expected).abs() < 1e-13, "{n}");
    }
    assert!(!largest_eigenvalue(3, 0.0, |_| vec![f64::NAN; 3]).is_finite());
}

/// Cells of a grid. Each has an unknown of its own and one at each corner, and random rows in them.
struct System {
    count: usize,
    rows: Vec<Contribution<f64>>,
    tree: Dissection,
}

/// The rows of a cell: more than its five unknowns, so that they have full rank.
const ROWS: usize = 7;

impl System {
    fn new([width, height]: [usize; 2], entries: &[f64]) -> Self {
        let (cells, corners) = (width * height, (width + 1) * (height + 1));
        let positions: Vec<[usize; 2]> = (0..cells).map(|k| [k % width, k / width]).collect();
        let (mut rows, mut neighbours) = (Vec::new(), Vec::new());
        for (cell, (&[i, j], entries)) in positions.iter().zip(entries.chunks(6 * ROWS)).enumerate() {
            let corner = i + (width + 1) * j;
            rows.push(Contribution {
                unknowns: vec![corner + width + 2, corner, corners + cell, corner + 1, corner + width + 1],
                matrix: Matrix::from_entries(ROWS, 5, entries[ROWS..].to_vec()),
                rhs: entries[..ROWS].to_vec(),
            });
            let is_adjacent = |&k: &usize| positions[k][0].abs_diff(i) + positions[k][1].abs_diff(j) == 1;
            neighbours.push((0..cells).filter(is_adjacent).collect());
        }
        Self { count: corners + cells, rows, tree: Dissection::new(&positions, 2, &neighbours) }
    }

    fn normal_equations(&self) -> Vec<Contribution<f64>> {
        let squared = |part: &Contribution<f64>| Contribution {
            unknowns: part.unknowns.clone(),
            matrix: part.matrix.gram(),
            rhs: part.matrix.apply_transposed(&part.rhs),
        };
        self.rows.iter().map(squared).collect()
    }

    /// By nalgebra's dense QR.
    fn dense_solution(&self) -> DVector<f64> {
        let mut a = DMatrix::zeros(ROWS * self.rows.len(), self.count);
        let b = DVector::from_iterator(a.nrows(), self.rows.iter().flat_map(|part| part.rhs.clone()));
        for (cell, part) in self.rows.iter().enumerate() {
            for (j, &unknown) in part.unknowns.iter().enumerate() {
                a.view_mut((ROWS * cell, unknown), (ROWS, 1)).copy_from_slice(part.matrix.col(j));
            }
        }
        let (q, r) = a.qr().unpack();
        r.solve_upper_triangular(&q.tr_mul(&b)).unwrap()
    }
}

/// Each element finishes with the values of its own unknowns.
impl Elements<f64> for Vec<Contribution<f64>> {
    type Kept = ();
    type Finished = Vec<f64>;
    type Error = BadPivot;

    fn contribution(&self, element: usize) -> Result<(Contribution<f64>, ()), BadPivot> {
        let Contribution { unknowns, matrix, rhs } = &self[element];
        Ok((Contribution { unknowns: unknowns.clone(), matrix: matrix.clone(), rhs: rhs.clone() }, ()))
    }

    fn finish(&self, _: usize, _: &Contribution<f64>, (): &(), x: &[f64]) -> Vec<f64> {
        x.to_vec()
    }

    fn error(&self, pivot: BadPivot) -> BadPivot {
        pivot
    }
}

#[test]
fn solving_by_regions_changes_no_digit() {
    let mut random = fastrand::Rng::with_seed(1);
    for shape in [[1, 1], [3, 2], [41, 53]] {
        let entries: Vec<f64> = (0..shape[0] * shape[1] * 6 * ROWS).map(|_| random.f64() - 0.5).collect();
        let mut system = System::new(shape, &entries);
        let (blocks, rows) = (system.normal_equations(), std::mem::take(&mut system.rows));
        let (count, tree, unknowns) =
            (system.count, &system.tree, |element: usize| &rows[element].unknowns[..]);
        for (fronts, parts, whole) in [
            (Fronts::of_rows(count, tree, &unknowns), &rows, least_squares(count, &rows, tree).unwrap()),
            (
                Fronts::of_blocks(count, tree, &unknowns),
                &blocks,
                solve_definite(count, &blocks, tree).unwrap(),
            ),
        ] {
            let solved = fronts.solve_by_regions(parts).unwrap();
            assert!(solved.x == whole);
            assert!(parts.iter().map(|part| part.gather(&whole)).eq(solved.finished));
        }
    }
}

/// Up to 81 cells, which is enough for subtrees to run in parallel.
fn system() -> impl Strategy<Value = ([usize; 2], Vec<f64>)> {
    ([1..=9_usize, 1..=9_usize], prop::collection::vec(-1.0..1.0, 81 * 6 * ROWS))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 20, ..Default::default()
    })]

    #[test]
    fn both_multifrontal_solvers_agree_with_nalgebra((shape, entries) in system()) {
        let system = System::new(shape, &entries);
        let expected = system.dense_solution();
        let by_qr = least_squares(system.count, &system.rows, &system.tree).unwrap();
        let by_cholesky = solve_definite(system.count, &system.normal_equations(), &system.tree).unwrap();
        for x in [by_qr, by_cholesky] {
            prop_assert!((DVector::from_vec(x) - &expected).amax() < 1e-12 * expected.amax());
        }
    }

    #[test]
    fn both_name_an_unknown_that_no_row_has((shape, entries) in system(), cell in any::<prop::sample::Index>()) {
        let mut system = System::new(shape, &entries);
        let part = cell.get_mut(&mut system.rows);
        part.matrix.col_mut(2).fill(0.0);
        let missing = part.unknowns[2];
        let by_qr = least_squares(system.count, &system.rows, &system.tree);
        let by_cholesky = solve_definite(system.count, &system.normal_equations(), &system.tree);
        for outcome in [by_qr, by_cholesky] {
            prop_assert_eq!(outcome.unwrap_err().0, missing);
        }
    }
}

/// A ring of three states with a way out that is 1e-60 times slower. Any subtraction would lose that.
#[test]
fn a_chain_keeps_the_digits_of_a_rare_loss() {
    use crate::real::{Analytic, Mpfr, with_bits};
    with_bits(48, || {
        let mut chain = Chain::new(3);
        for state in 0..3 {
            chain.add_rate(state, (state + 1) % 3, &Mpfr::int(state as i64 + 1));
        }
        chain.add_loss(0, &1e-60.to_mpfr());
        let factored = chain.factored().unwrap();
        // A round takes 1 + 1/2 + 1/3, of which 1 is spent in the state with the loss.
        let lifetimes = factored.solve(vec![Mpfr::int(1); 3]);
        let stays = factored.solve_transposed(vec![Mpfr::int(0), Mpfr::int(1), Mpfr::int(0)]);
        for (found, expected) in
            lifetimes.iter().chain(&stays).zip([11.0 / 6.0; 3].into_iter().chain([1.0, 0.5, 1.0 / 3.0]))
        {
            assert!((found.to_f64() / 1e60 / expected - 1.0).abs() < 1e-12, "{found:.3e}");
        }
        assert!(Chain::new(1).factored().is_none());
    });
}
