//! From the cells of a mesh to patches. A triangle becomes three quads, and then each quad beside it must become four.

use foldhash::{HashMap, HashSet};
use rug::Rational;

use super::lagrange::{Point, polynomial, shape_functions};
use super::sections::{Cell, Contents, Shape};
use crate::atlas::chart::Outline;
use crate::basis::End;
use crate::error::{Result, bad_input, require};
use crate::memo::Memo;
use crate::real::parallel_map;

/// A mesh is flat if its z varies by less than one over this of its x and y. Gmsh leaves round-off there.
const FLAT: u64 = 1_000_000_000;

pub fn outlines(name: &str, contents: &Contents) -> Result<Vec<Outline>> {
    for cell in &contents.cells {
        if let Some(node) = cell.nodes.iter().find(|node| !contents.nodes.contains_key(node)) {
            return Err(bad_input!(
                "{name}:{}: element {} has the node {node}, which $Nodes lacks",
                cell.line,
                cell.tag
            ));
        }
    }
    // Version 2.2 repeats a cell for each physical group that it is in.
    let mut seen = HashSet::default();
    let is_a_face =
        |cell: &&Cell| matches!(cell.shape, Shape::Triangle | Shape::Quad) && seen.insert(cell.nodes.clone());
    let cells: Vec<&Cell> = contents.cells.iter().filter(is_a_face).collect();
    require!(
        !cells.is_empty(),
        "{name} has no triangles or quads. Mesh it in 2D, and if it has physical curves, give it a physical surface too"
    );
    refuse_depth(name, contents, &cells)?;
    let cutter = Cutter {
        name,
        contents,
        names: names_of_edges(contents),
        cuts: cells.iter().any(|cell| cell.shape == Shape::Triangle),
        weights: Memo::default(),
    };
    Ok(parallel_map(cells.len(), |k| cutter.outlines(cells[k])).concat())
}

fn refuse_depth(name: &str, contents: &Contents, cells: &[&Cell]) -> Result<()> {
    let mut nodes = cells.iter().flat_map(|cell| &cell.nodes).map(|tag| (tag, &contents.nodes[tag]));
    let first = &contents.nodes[&cells[0].nodes[0]].at;
    let apart = |at: &[Rational; 3], axis: usize| (at[axis].clone() - &first[axis]).abs();
    let size = nodes
        .clone()
        .flat_map(|(_, node)| [apart(&node.at, 0), apart(&node.at, 1)])
        .max()
        .unwrap_or_default();
    match nodes.find(|(_, node)| apart(&node.at, 2) * FLAT > size) {
        Some((tag, node)) => Err(bad_input!(
            "{name}:{}: node {tag} has another z than the first, and a mesh in 3D is not supported; draw it in the plane z = 0",
            node.line
        )),
        None => Ok(()),
    }
}

/// By the two ends of each line. A group without a name goes by its number.
fn names_of_edges(contents: &Contents) -> HashMap<[usize; 2], Vec<String>> {
    let mut names: HashMap<[usize; 2], Vec<String>> = HashMap::default();
    for line in contents.cells.iter().filter(|cell| cell.shape == Shape::Line) {
        let name = |group: &usize| contents.names.get(group).cloned().unwrap_or_else(|| group.to_string());
        names.entry(edge(line.nodes[0], line.nodes[1])).or_default().extend(line.groups.iter().map(name));
    }
    names
}

fn edge(a: usize, b: usize) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

struct Cutter<'a> {
    name: &'a str,
    contents: &'a Contents,
    names: HashMap<[usize; 2], Vec<String>>,
    /// Whether each cell is cut into one part at each corner.
    cuts: bool,
    /// By the number of corners, the order and the part, the functions of the nodes at each point of the part's lattice.
    weights: Memo<[usize; 3], Vec<Vec<Rational>>>,
}

impl Cutter<'_> {
    fn outlines(&self, cell: &Cell) -> Vec<Outline> {
        let (corners, nodes) = (if cell.shape == Shape::Triangle { 3 } else { 4 }, self.nodes(cell));
        // Those of the side from a corner to the next.
        let names = |side: usize| {
            let [from, to] = [side, side + 1].map(|corner| cell.nodes[corner % corners]);
            self.names.get(&edge(from, to)).cloned().unwrap_or_default()
        };
        let outline = |part: usize| {
            let weights =
                self.weights.get(&[corners, cell.order, part], || self.lattice(corners, cell.order, part));
            let map = [0, 1].map(|axis| {
                let value = |weights: &Vec<Rational>| {
                    weights.iter().zip(&nodes).map(|(w, node)| w.clone() * &node[axis]).sum()
                };
                polynomial(&Vec::from_iter(
                    weights.chunks(cell.order + 1).map(|row| row.iter().map(value).collect()),
                ))
            });
            let label = format!("element {} ({}:{})", cell.tag, self.name, cell.line);
            let mut outline = Outline { map, label, names: Default::default() };
            (outline.names[1][End::Low], outline.names[0][End::Low]) =
                (names(part), names(part + corners - 1));
            if !self.cuts {
                (outline.names[0][End::High], outline.names[1][End::High]) = (names(1), names(2));
            }
            outline
        };
        (0..if self.cuts { corners } else { 1 }).map(outline).collect()
    }

    fn nodes(&self, cell: &Cell) -> Vec<Point> {
        let mut nodes: Vec<Point> = cell
            .nodes
            .iter()
            .map(|tag| [0, 1].map(|axis| self.contents.nodes[tag].at[axis].clone()))
            .collect();
        // A quad of eight nodes has the centre that leaves out the term s²t².
        if cell.shape == Shape::Quad && nodes.len() == 8 {
            let sum = |some: &[Point], axis: usize| some.iter().map(|node| &node[axis]).sum::<Rational>();
            nodes.push([0, 1].map(|axis| sum(&nodes[4..], axis) / 2 - sum(&nodes[..4], axis) / 4));
        }
        nodes
    }

    /// A part runs from its corner of the cell toward the next corner in s, and toward the one before in t.
    fn lattice(&self, corners: usize, order: usize, part: usize) -> Vec<Vec<Rational>> {
        let around: &[[i32; 2]] =
            if corners == 3 { &[[0, 0], [1, 0], [0, 1]] } else { &[[0, 0], [1, 0], [1, 1], [0, 1]] };
        let mean = |some: &[usize]| {
            [0, 1].map(|axis| {
                Rational::from((
                    some.iter().map(|k| around[(part + k) % corners][axis]).sum::<i32>(),
                    some.len(),
                ))
            })
        };
        let quad: [Point; 4] = match self.cuts {
            true => [mean(&[0]), mean(&[0, 1]), mean(&Vec::from_iter(0..corners)), mean(&[0, corners - 1])],
            false => [0, 1, 2, 3].map(|k| mean(&[k])),
        };
        let at = |k: usize| {
            let bilinear = shape_functions(
                4,
                1,
                &[k % (order + 1), k / (order + 1)].map(|i| Rational::from((i, order))),
            );
            let point = [0, 1]
                .map(|axis| bilinear.iter().zip(&quad).map(|(w, corner)| w.clone() * &corner[axis]).sum());
            shape_functions(corners, order, &point)
        };
        (0..(order + 1).pow(2)).map(at).collect()
    }
}
