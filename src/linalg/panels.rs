//! Blocks of matrices in `f32` and `f64`, laid out for vector instructions.
//!
//! Every sum is taken in a fixed order with fused products, so the results are the same on every processor.

use std::array::from_fn;
use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::kernels::Corner;
use super::lanes::{Hardware, LANES, Lanes};
use super::matrix::{BadPivot, Matrix, Target};

/// A tile has so many columns. Its sums then fill eight registers of AVX2, which keeps both units of a core busy.
const WIDTH: usize = 4;

type Tile<T> = [Lanes<T>; WIDTH];

/// A block, cut into panels of [`LANES`] rows. Each panel has its columns one after another, and zeros fill it up to
/// whole tiles.
pub struct Panels<T> {
    rows: usize,
    cols: usize,
    /// The columns of a panel, with those that fill it up.
    stride: usize,
    lanes: Vec<Lanes<T>>,
}

impl<T: Hardware> Panels<T> {
    fn zeros(rows: usize, cols: usize) -> Self {
        let stride = cols.next_multiple_of(WIDTH);
        Self { rows, cols, stride, lanes: vec![[T::zero(); LANES]; rows.div_ceil(LANES) * stride] }
    }

    pub fn of(matrix: &Matrix<T>, rows: Range<usize>, cols: Range<usize>) -> Self {
        let mut panels = Self::zeros(rows.len(), cols.len());
        for (k, j) in cols.enumerate() {
            let (whole, rest) = matrix.col(j)[rows.clone()].as_chunks::<LANES>();
            for (index, lanes) in whole.iter().enumerate() {
                panels.lanes[index * panels.stride + k] = *lanes;
            }
            if !rest.is_empty() {
                panels.lanes[whole.len() * panels.stride + k] =
                    from_fn(|lane| rest.get(lane).copied().unwrap_or(T::zero()));
            }
        }
        panels
    }

    /// Those of the transpose of a block.
    pub fn of_transposed(matrix: &Matrix<T>, rows: Range<usize>, cols: Range<usize>) -> Self {
        let mut panels = Self::zeros(cols.len(), rows.len());
        let whole = cols.len() / LANES;
        for index in 0..whole {
            let columns: [&[T]; LANES] =
                from_fn(|lane| &matrix.col(cols.start + index * LANES + lane)[rows.clone()]);
            for (k, lanes) in panels.panel_mut(index)[..rows.len()].iter_mut().enumerate() {
                *lanes = from_fn(|lane| columns[lane][k]);
            }
        }
        for (lane, j) in cols.skip(whole * LANES).enumerate() {
            for (lanes, &entry) in panels.panel_mut(whole).iter_mut().zip(&matrix.col(j)[rows.clone()]) {
                lanes[lane] = entry;
            }
        }
        panels
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn store(&self, matrix: &mut Matrix<T>, (top, left): Corner) {
        for k in 0..self.cols {
            let (whole, rest) = matrix.col_mut(left + k)[top..top + self.rows].as_chunks_mut::<LANES>();
            for (index, lanes) in whole.iter_mut().enumerate() {
                *lanes = self.lanes[index * self.stride + k];
            }
            for (lane, entry) in rest.iter_mut().enumerate() {
                *entry = self.lanes[whole.len() * self.stride + k][lane];
            }
        }
    }

    pub fn store_transposed(&self, matrix: &mut Matrix<T>) {
        for i in 0..self.rows {
            for (entry, lanes) in matrix.col_mut(i).iter_mut().zip(self.panel(i / LANES)) {
                *entry = lanes[i % LANES];
            }
        }
    }

    /// Adds `sign` A Bᵀ to a block, where A is this one. Columns beyond the last of the matrix are left out.
    pub fn add_product(&self, b: &Self, sign: T, sum: Target<'_, T>) {
        Arch::new().dispatch(AddProduct { a: self, b, sign, sum });
    }

    /// A ← A L⁻ᵀ, where L is the lower triangle of another block.
    pub fn solve(&mut self, lower: &Self) {
        Arch::new().dispatch(Solve { a: self, lower });
    }

    /// Cholesky: the lower triangle becomes that of L.
    pub fn factor(&mut self) -> Result<(), BadPivot> {
        Arch::new().dispatch(Factor(self))
    }

    /// The tile of L that has its entry (j, j).
    #[inline(always)]
    fn factor_diagonal(&mut self, simd: impl Simd, j: usize) -> Result<(), BadPivot> {
        let (known, width) = (self.products(simd, &self.panel(j / LANES)[..j], j), WIDTH.min(self.cols - j));
        let tile = self.tile_mut(j / LANES, j);
        for c in 0..width {
            let diagonal = (j + c) % LANES;
            let mut column = T::plus_multiple(simd, tile[c], -T::one(), known[c]);
            for earlier in &tile[..c] {
                column = T::plus_multiple(simd, column, -earlier[diagonal], *earlier);
            }
            if !column[diagonal].is_finite() || column[diagonal] <= T::zero() {
                return Err(BadPivot(j + c));
            }
            let root = column[diagonal].sqrt();
            for lane in 0..LANES {
                tile[c][lane] = column[lane] / root;
            }
            tile[c][diagonal] = root;
        }
        Ok(())
    }

    /// The products of a panel's rows with the rows of this block from `first` on, over that panel's columns.
    #[inline(always)]
    fn products(&self, simd: impl Simd, panel: &[Lanes<T>], first: usize) -> Tile<T> {
        let (mut sums, lane) = ([[T::zero(); LANES]; WIDTH], first % LANES / WIDTH * WIDTH);
        for (a, b) in panel.iter().zip(self.panel(first / LANES)) {
            for c in 0..WIDTH {
                sums[c] = T::plus_multiple(simd, sums[c], b[lane + c], *a);
            }
        }
        sums
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.rows.div_ceil(LANES)
    }

    #[inline(always)]
    fn panel(&self, index: usize) -> &[Lanes<T>] {
        &self.lanes[index * self.stride..][..self.stride]
    }

    #[inline(always)]
    fn panel_mut(&mut self, index: usize) -> &mut [Lanes<T>] {
        &mut self.lanes[index * self.stride..][..self.stride]
    }

    /// That of a panel which starts at column j.
    #[inline(always)]
    fn tile_mut(&mut self, index: usize, j: usize) -> &mut Tile<T> {
        &mut self.panel_mut(index).as_chunks_mut().0[j / WIDTH]
    }
}

struct AddProduct<'a, T> {
    a: &'a Panels<T>,
    b: &'a Panels<T>,
    sign: T,
    sum: Target<'a, T>,
}

impl<T: Hardware> WithSimd for AddProduct<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { a, b, sign, sum: Target { matrix, corner: (top, left), is_lower } } = self;
        let width = b.rows.min(matrix.cols() - left);
        for j in (0..width).step_by(WIDTH) {
            for index in if is_lower { j / LANES } else { 0 }..a.count() {
                let tile = b.products(simd, &a.panel(index)[..a.cols], j);
                for (c, products) in tile.into_iter().enumerate().take(width - j) {
                    let entries = &mut matrix.col_mut(left + j + c)[top + index * LANES..top + a.rows];
                    if let Some(whole) = entries.first_chunk_mut() {
                        *whole = T::plus_multiple(simd, *whole, sign, products);
                    } else {
                        entries
                            .iter_mut()
                            .zip(products)
                            .for_each(|(entry, product)| *entry = *entry + sign * product);
                    }
                }
            }
        }
    }
}

struct Solve<'a, T> {
    a: &'a mut Panels<T>,
    lower: &'a Panels<T>,
}

impl<T: Hardware> WithSimd for Solve<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { a, lower } = self;
        for j in (0..a.cols).step_by(WIDTH) {
            let triangle = Triangle::at(lower, j);
            for index in 0..a.count() {
                let known = lower.products(simd, &a.panel(index)[..j], j);
                triangle.solve(simd, a.tile_mut(index, j), &known);
            }
        }
    }
}

struct Factor<'a, T>(&'a mut Panels<T>);

impl<T: Hardware> WithSimd for Factor<'_, T> {
    type Output = Result<(), BadPivot>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let a = self.0;
        for j in (0..a.cols).step_by(WIDTH) {
            a.factor_diagonal(simd, j)?;
            let triangle = Triangle::at(a, j);
            for index in j / LANES + 1..a.count() {
                let known = a.products(simd, &a.panel(index)[..j], j);
                triangle.solve(simd, a.tile_mut(index, j), &known);
            }
        }
        Ok(())
    }
}

/// The [`WIDTH`] rows and columns of a lower triangle that start on its diagonal. Beyond its end it is the identity.
struct Triangle<T> {
    rows: [[T; WIDTH]; WIDTH],
    inverse_diagonal: [T; WIDTH],
}

impl<T: Hardware> Triangle<T> {
    #[inline(always)]
    fn at(lower: &Panels<T>, j: usize) -> Self {
        let mut triangle = Self { rows: [[T::zero(); WIDTH]; WIDTH], inverse_diagonal: [T::one(); WIDTH] };
        let columns = &lower.panel(j / LANES)[j..];
        for i in 0..WIDTH.min(lower.cols - j) {
            triangle.rows[i] = from_fn(|k| columns[k][(j + i) % LANES]);
            triangle.inverse_diagonal[i] = T::one() / triangle.rows[i][i];
        }
        triangle
    }

    /// A ← (A - known) L⁻ᵀ.
    #[inline(always)]
    fn solve(&self, simd: impl Simd, a: &mut Tile<T>, known: &Tile<T>) {
        for c in 0..WIDTH {
            let mut column = T::plus_multiple(simd, a[c], -T::one(), known[c]);
            for (solved, &factor) in a[..c].iter().zip(&self.rows[c]) {
                column = T::plus_multiple(simd, column, -factor, *solved);
            }
            a[c] = T::plus_multiple(simd, [T::zero(); LANES], self.inverse_diagonal[c], column);
        }
    }
}
