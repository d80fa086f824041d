//! The last solution as a table of points: `solution.csv`.

use std::io::{self, Write};

use crate::atlas::Frame;
use crate::data::midpoints;
use crate::field::{Fields, on_grid};
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Mpfr, decimal_digits, max_abs, parallel_map};

/// The rows of so many elements are made at a time, so that a large file is never held whole.
const BATCH: usize = 256;

/// `bits` are those of the run's precision.
pub fn write(to: &mut dyn Write, model: &Model, fields: &Fields, bits: u32) -> io::Result<()> {
    let header = ["x,u,sigma,element", "x,y,u,sigma_x,sigma_y,element"][model.dimension() - 1];
    writeln!(to, "{header}")?;
    let mut order: Vec<usize> = (0..fields.mesh.elements.len()).collect();
    if model.dimension() == 1 {
        order.sort_by_key(|&index| &fields.mesh.elements[index].spans[0]);
    }
    for batch in order.chunks(BATCH) {
        let rows = |k: usize| rows(model, fields, batch[k], decimal_digits(bits));
        let texts = model.accuracy.for_results(|| parallel_map(batch.len(), rows));
        texts.iter().try_for_each(|text| to.write_all(text.as_bytes()))?;
    }
    Ok(())
}

/// The points are inside the element, where the fields have one value, and are enough to fix its polynomials.
fn rows(model: &Model, fields: &Fields, index: usize, digits: usize) -> String {
    let element = &fields.mesh.elements[index];
    let grid = [0, 1].map(|axis| {
        let count = match model.dimension() {
            1 if axis == 1 => 1,
            1 => 2 * element.degree[0] + 4,
            _ => element.degree[axis] + 2,
        };
        midpoints(count as i64, 1).collect::<Vec<Mpfr>>()
    });
    let coordinates = |axis: usize| -> Vec<String> {
        let along: Vec<Mpfr> =
            grid[axis].iter().map(|t| model.geometry.physical(axis, &element.spans[axis].at(t))).collect();
        // A point is placed within its element as precisely as the values are given.
        let depth = (max_abs(&along) / model.geometry.size(element, axis)).log10().max(0.0).ceil() as usize;
        along.iter().map(|x| x.trimmed(digits + depth)).collect()
    };
    let coordinates: Vec<Vec<String>> = (0..model.dimension()).map(coordinates).collect();
    let values: Vec<_> = fields.on(index).map(|field| on_grid(element, field, &grid)).collect();

    let mut text = String::new();
    for (j, t) in grid[1].iter().enumerate() {
        for (i, s) in grid[0].iter().enumerate() {
            if element.cell.holds(s, t) && (s != t || element.cell.is_anisotropic()) {
                let mut cells: Vec<String> =
                    match model.geometry.frame(element.patch, &element.point(&[s.clone(), t.clone()])) {
                        Some(frame) => in_the_plane(model, element, &frame, digits),
                        None => coordinates.iter().zip([i, j]).map(|(along, k)| along[k].clone()).collect(),
                    };
                cells.extend(values.iter().map(|field| field[(i, j)].scientific(digits)));
                text += &format!("{},{index}\n", cells.join(","));
            }
        }
    }
    text
}

/// The coordinates of a point of a patch. Both need the digits that place it across the element's thinner way.
fn in_the_plane(model: &Model, element: &Element, frame: &Frame, digits: usize) -> Vec<String> {
    let depth =
        (max_abs(&frame.point) / model.geometry.least_thickness(element, frame)).log10().max(0.0).ceil()
            as usize;
    frame.point.iter().map(|x| x.trimmed(digits + depth)).collect()
}
