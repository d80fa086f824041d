//! Fills the elements that a window in 2D shows: as polygons, or pixel by pixel.

use super::scene::Shot;
use crate::linalg::Matrix;
use crate::mesh::Mesh;
use crate::report::figure::{Colour, Mark, Picture};

/// A gradient has so many shades, which leaves a palette of 256 room for two more colours.
pub const SHADES: u8 = 254;

/// The panels of a figure have so many polygons at most, or TeX would run out of memory.
const MOST_POLYGONS: usize = 2000;

/// Polygons whose corners agree to one part in so many of the panel cannot be told apart.
const RESOLUTION: f64 = 1000.0;

pub fn gradient() -> Vec<Colour> {
    (0..SHADES).map(|shade| Colour::of_fraction(f64::from(shade) / f64::from(SHADES - 1))).collect()
}

/// The place in the [`gradient`] of a fraction of its range.
pub fn shade(fraction: f64) -> u8 {
    (fraction.clamp(0.0, 1.0) * f64::from(SHADES - 1)).round() as u8
}

/// The pixels of a [`Picture`], from what `on_grid` gives for an element on a grid of its reference coordinates. Those
/// outside the domain are `blank`.
pub fn paint<T: Copy>(
    mesh: &Mesh,
    Shot { window, lens, .. }: &Shot<'_>,
    blank: T,
    on_grid: impl Fn(usize, &[Vec<f64>; 2]) -> Matrix<T>,
) -> Vec<T> {
    if let Some(lens) = lens {
        let value = |(index, at): (usize, [f64; 2])| on_grid(index, &at.map(|t| vec![t]))[(0, 0)];
        return lens.pixels(Picture::SIDE).into_iter().map(|pixel| pixel.map_or(blank, value)).collect();
    }
    let mut pixels = vec![blank; Picture::SIDE * Picture::SIDE];
    for (index, element) in mesh.elements.iter().enumerate() {
        let Some(view) = window.view(element) else { continue };
        let [(columns, s), (rows, t)] = [0, 1].map(|axis| view.pixels(axis, Picture::SIDE));
        let grid = [s, t];
        let values = on_grid(index, &grid);
        for (j, row) in rows.enumerate() {
            for (i, column) in columns.clone().enumerate() {
                if element.cell.holds(&grid[0][i], &grid[1][j]) {
                    pixels[row * Picture::SIDE + column] = values[(i, j)];
                }
            }
        }
    }
    pixels
}

/// One colour for each element.
pub struct Colouring<'a> {
    pub mesh: &'a Mesh,
    /// At most 254 colours besides that of the paper, and the place among them of each element's.
    pub palette: Vec<Colour>,
    pub shades: Vec<u8>,
    pub is_outlined: bool,
}

impl Colouring<'_> {
    /// Those of each panel. The panels with the fewest polygons keep them, and those for which none are left get a picture.
    pub fn marks(&self, shots: &[Shot<'_>]) -> Vec<Vec<Mark>> {
        let mut marks: Vec<Vec<Mark>> = shots.iter().map(|shot| self.polygons(shot)).collect();
        let mut order: Vec<usize> = (0..shots.len()).collect();
        order.sort_by_key(|&index| marks[index].len());
        let mut polygons = 0;
        for index in order {
            polygons += marks[index].iter().map(room_for).sum::<usize>();
            if polygons > MOST_POLYGONS {
                marks[index] = vec![Mark::Picture(self.picture(&shots[index]))];
            }
        }
        marks
    }

    /// Later shades are drawn over earlier ones, so an element too thin to be seen shows if it stands out.
    fn polygons(&self, shot: &Shot<'_>) -> Vec<Mark> {
        let mut order: Vec<usize> = (0..self.shades.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(self.shades[index]));
        let (mut marks, mut drawn) = (Vec::new(), std::collections::HashSet::new());
        for index in order {
            let polygon = shot.polygon(self.mesh, index);
            let rounded: Vec<i32> =
                polygon.iter().flatten().map(|fraction| (RESOLUTION * fraction).round() as i32).collect();
            if polygon.len() >= 3 && drawn.insert(rounded) {
                let fill = self.palette[usize::from(self.shades[index])];
                let corners = polygon.into_iter().map(|corner| shot.place(corner)).collect();
                marks.push(Mark::Cell {
                    fill,
                    outline: if self.is_outlined { Colour::INK } else { fill },
                    corners,
                });
            }
        }
        marks.reverse();
        marks
    }

    fn picture(&self, shot: &Shot<'_>) -> Picture {
        let owners = paint(self.mesh, shot, None, |index, [s, t]| {
            Matrix::from_fn(s.len(), t.len(), |_, _| Some(index))
        });
        let is_on_edge = |pixel: usize| {
            let right = Some(pixel + 1).filter(|next| next % Picture::SIDE != 0);
            let neighbours = right.into_iter().chain([pixel + Picture::SIDE]);
            neighbours.filter_map(|next| owners.get(next)).any(|&owner| owner != owners[pixel])
        };
        let mut palette = [&self.palette[..], &[Colour::INK]].concat();
        let (ink, paper) = (
            self.palette.len(),
            palette.iter().position(|&colour| colour == Colour::PAPER).unwrap_or(palette.len()),
        );
        palette.extend((paper == palette.len()).then_some(Colour::PAPER));
        let shade = |pixel: usize| match owners[pixel] {
            _ if self.is_outlined && is_on_edge(pixel) => ink as u8,
            Some(owner) => self.shades[owner],
            None => paper as u8,
        };
        Picture::new(&palette, &Vec::from_iter((0..owners.len()).map(shade)))
    }
}

/// How many quads a mark is worth to TeX.
fn room_for(mark: &Mark) -> usize {
    if let Mark::Cell { corners, .. } = mark { corners.len().div_ceil(4) } else { 1 }
}
