//! A 2D solution as a VTK unstructured grid. The fields jump between elements, so each has its own points.
//! Coordinates are `f64`: elements thinner than 1e-16 of the domain collapse, and their `level` tells.

use std::fmt::Write;

use crate::basis::{End, Reference};
use crate::field::Fields;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Mpfr, Real};

const VTK_QUAD: usize = 9;

#[derive(Default)]
struct Arrays {
    points: Vec<f64>,
    u: Vec<f64>,
    sigma: Vec<f64>,
    connectivity: Vec<usize>,
    /// The element of each cell.
    elements: Vec<usize>,
}

/// `indicators` are those of the elements.
pub fn document(model: &Model, fields: &Fields, indicators: &[Mpfr]) -> String {
    let (reference, mut arrays) = (Reference::<f64>::new(96), Arrays::default());
    for (index, element) in fields.mesh.elements.iter().enumerate() {
        // A triangle is a square with one side collapsed.
        let [nx, ny] = [0, 1].map(|axis| element.degree[axis].max(least_gaps(model, element, axis)) + 1);
        let rules = element.lattice([nx, ny]);
        let corner = [0, 1].map(|axis| {
            (
                model.geometry.physical(axis, element.spans[axis].end(End::Low)).to_f64(),
                model.geometry.size(element, axis).to_f64(),
            )
        });
        let [u, sigma_x, sigma_y] = [0, 1, 2].map(|field| {
            let (exponent, values) = fields.sample(&reference, index, field, &rules);
            values.map(|value| value.times_two_to(exponent)).into_entries()
        });
        let first = arrays.u.len();
        for (k, at) in reference.points(&rules).entries().iter().enumerate() {
            let [x, y] = match model.geometry.rough_point(element.patch, &element.point(at)) {
                Some(point) => point,
                None => [0, 1].map(|axis| corner[axis].0 + corner[axis].1 * at[axis].to_f64()),
            };
            arrays.points.extend([x, y, 0.0]);
            arrays.u.push(u[k]);
            arrays.sigma.extend([sigma_x[k], sigma_y[k], 0.0]);
        }
        for k in (0..ny - 1).flat_map(|j| (0..nx - 1).map(move |i| first + i + nx * j)) {
            arrays.connectivity.extend([k, k + 1, k + nx + 1, k + nx]);
            arrays.elements.push(index);
        }
    }

    let (cells, elements) = (arrays.elements.len(), &fields.mesh.elements);
    let of_cells = || arrays.elements.iter().map(|&index| &elements[index]);
    let sections = [
        ("Points", vec![array("Float64", "points", 3, arrays.points.iter().map(|x| format!("{x:e}")))]),
        (
            "Cells",
            vec![
                array("Int64", "connectivity", 1, &arrays.connectivity),
                array("Int64", "offsets", 1, (1..=cells).map(|k| 4 * k)),
                array("UInt8", "types", 1, std::iter::repeat_n(VTK_QUAD, cells)),
            ],
        ),
        (
            "PointData",
            vec![
                array("Float64", "u", 1, arrays.u.iter().map(|x| format!("{x:e}"))),
                array("Float64", "sigma", 3, arrays.sigma.iter().map(|x| format!("{x:e}"))),
            ],
        ),
        (
            "CellData",
            vec![
                array("Int64", "element", 1, &arrays.elements),
                array("Int32", "degree", 2, of_cells().flat_map(|element| element.degree)),
                array(
                    "Int32",
                    "level",
                    2,
                    of_cells().flat_map(|element| element.spans.iter().map(|span| span.level)),
                ),
                array(
                    "Float64",
                    "indicator",
                    1,
                    arrays.elements.iter().map(|&e| format!("{:e}", indicators[e].to_f64())),
                ),
            ],
        ),
    ];
    let body: String =
        sections.iter().map(|(name, arrays)| format!("<{name}>\n{}</{name}>\n", arrays.concat())).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n\
         <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{cells}\">\n{body}</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
        arrays.u.len()
    )
}

/// Those between the points of an element along an axis. A curved patch gets enough to look round, unless it is one of many.
fn least_gaps(model: &Model, element: &Element, axis: usize) -> usize {
    const IN_ALL_PATCHES: f64 = 64.0;
    let Some(atlas) = &model.geometry.atlas else { return 1 };
    (IN_ALL_PATCHES / (atlas.charts.len() as f64).sqrt() * model.geometry.size(element, axis).to_f64())
        .ceil()
        .max(1.0) as usize
}

fn array(
    kind: &str,
    name: &str,
    components: usize,
    values: impl IntoIterator<Item: std::fmt::Display>,
) -> String {
    let mut text = format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" format=\"ascii\">"
    );
    for (k, value) in values.into_iter().enumerate() {
        let _ = write!(text, "{}{value}", if k % 12 == 0 { '\n' } else { ' ' });
    }
    text + "\n</DataArray>\n"
}
