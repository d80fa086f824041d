//! Blocks of matrices in `f32` and `f64`, laid out for vector instructions.
//!
//! Every sum is taken in a fixed order with fused products, so the results are the same on every processor.

use std::array::from_fn;
use std::ops::Range;

use super::kernels::Corner;
use super::matrix::{BadPivot, Matrix};
use crate::real::{Real, with_vector_code};

/// A scalar of the processor.
pub trait Hardware: Real + Copy {
    /// self × factor + term, rounded once.
    fn fused(self, factor: Self, term: Self) -> Self;
}

impl Hardware for f32 {
    #[inline(always)]
    fn fused(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}

impl Hardware for f64 {
    #[inline(always)]
    fn fused(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}

/// So many rows are taken side by side.
const LANES: usize = 8;

/// A tile has so many columns. Its sums then fill eight registers of AVX2, which keeps both units of a core busy.
const WIDTH: usize = 4;

type Lanes<T> = [T; LANES];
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

/// The block to which a product is added.
pub struct Sum<'a, T> {
    pub matrix: &'a mut Matrix<T>,
    pub corner: Corner,
    /// Whether only the block's lower triangle will be read.
    pub is_lower: bool,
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
    pub fn add_product(&self, b: &Self, sign: T, Sum { matrix, corner: (top, left), is_lower }: Sum<'_, T>) {
        let (height, width) = (matrix.rows(), b.rows.min(matrix.cols() - left));
        with_vector_code(
            #[inline(always)]
            || {
                for j in (0..width).step_by(WIDTH) {
                    for index in if is_lower { j / LANES } else { 0 }..self.count() {
                        let tile = b.products(&self.panel(index)[..self.cols], j);
                        let entries = &mut matrix.entries_mut()[(left + j) * height + top + index * LANES..];
                        let (rows, cols) = (LANES.min(self.rows - index * LANES), WIDTH.min(width - j));
                        if rows == LANES && cols == WIDTH {
                            add_tile(entries, height, [LANES, WIDTH], sign, &tile);
                        } else {
                            add_tile(entries, height, [rows, cols], sign, &tile);
                        }
                    }
                }
            },
        );
    }

    /// A ← A L⁻ᵀ, where L is the lower triangle of another block.
    pub fn solve(&mut self, lower: &Self) {
        with_vector_code(
            #[inline(always)]
            || {
                for j in (0..self.cols).step_by(WIDTH) {
                    let triangle = Triangle::at(lower, j);
                    for index in 0..self.count() {
                        let known = lower.products(&self.panel(index)[..j], j);
                        triangle.solve(self.tile_mut(index, j), &known);
                    }
                }
            },
        );
    }

    /// Cholesky: the lower triangle becomes that of L.
    pub fn factor(&mut self) -> Result<(), BadPivot> {
        with_vector_code(
            #[inline(always)]
            || {
                for j in (0..self.cols).step_by(WIDTH) {
                    self.factor_diagonal(j)?;
                    let triangle = Triangle::at(self, j);
                    for index in j / LANES + 1..self.count() {
                        let known = self.products(&self.panel(index)[..j], j);
                        triangle.solve(self.tile_mut(index, j), &known);
                    }
                }
                Ok(())
            },
        )
    }

    /// The tile of L that has its entry (j, j).
    #[inline(always)]
    fn factor_diagonal(&mut self, j: usize) -> Result<(), BadPivot> {
        let (known, width) = (self.products(&self.panel(j / LANES)[..j], j), WIDTH.min(self.cols - j));
        let tile = self.tile_mut(j / LANES, j);
        for c in 0..width {
            let diagonal = (j + c) % LANES;
            let mut column = plus_multiple(tile[c], -T::one(), known[c]);
            for earlier in &tile[..c] {
                column = plus_multiple(column, -earlier[diagonal], *earlier);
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
    fn products(&self, panel: &[Lanes<T>], first: usize) -> Tile<T> {
        let (mut sums, lane) = ([[T::zero(); LANES]; WIDTH], first % LANES / WIDTH * WIDTH);
        for (a, b) in panel.iter().zip(self.panel(first / LANES)) {
            for c in 0..WIDTH {
                sums[c] = plus_multiple(sums[c], b[lane + c], *a);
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

/// y + factor × x.
#[inline(always)]
fn plus_multiple<T: Hardware>(mut y: Lanes<T>, factor: T, x: Lanes<T>) -> Lanes<T> {
    for lane in 0..LANES {
        y[lane] = x[lane].fused(factor, y[lane]);
    }
    y
}

/// Adds `sign` times some rows and columns of a tile to entries whose columns lie `height` apart.
#[inline(always)]
fn add_tile<T: Hardware>(
    entries: &mut [T],
    height: usize,
    [rows, cols]: [usize; 2],
    sign: T,
    tile: &Tile<T>,
) {
    for c in 0..cols {
        let column = &mut entries[c * height..][..rows];
        for lane in 0..rows {
            column[lane] = tile[c][lane].fused(sign, column[lane]);
        }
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
    fn solve(&self, a: &mut Tile<T>, known: &Tile<T>) {
        for c in 0..WIDTH {
            let mut column = plus_multiple(a[c], -T::one(), known[c]);
            for (solved, &factor) in a[..c].iter().zip(&self.rows[c]) {
                column = plus_multiple(column, -factor, *solved);
            }
            for lane in 0..LANES {
                a[c][lane] = column[lane] * self.inverse_diagonal[c];
            }
        }
    }
}
