//! The sections of a file that state a mesh.

use foldhash::HashMap;
use rug::Rational;

use super::lines::{Line, Lines};
use crate::error::{Result, bad_input};

/// Gmsh's numbers for the complete elements of the orders 1 to 10.
const LINES: [usize; 10] = [1, 8, 26, 27, 28, 62, 63, 64, 65, 66];
const TRIANGLES: [usize; 10] = [2, 9, 21, 23, 25, 42, 43, 44, 45, 46];
const QUADS: [usize; 10] = [3, 10, 36, 37, 38, 47, 48, 49, 50, 51];
const POINT: usize = 15;
const QUAD_WITHOUT_CENTRE: usize = 16;

/// Those of the solids of the orders 1 to 3 or so. Any other is refused as unknown.
const SOLIDS: [usize; 18] = [4, 5, 6, 7, 11, 12, 13, 14, 17, 18, 19, 29, 30, 31, 90, 92, 93, 118];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Point,
    Line,
    Triangle,
    Quad,
}

pub struct Cell {
    pub tag: usize,
    /// That of the file.
    pub line: usize,
    pub shape: Shape,
    pub order: usize,
    pub nodes: Vec<usize>,
    /// The tags of its physical groups.
    pub groups: Vec<usize>,
}

pub struct Node {
    pub at: [Rational; 3],
    pub line: usize,
}

#[derive(Default)]
pub struct Contents {
    pub nodes: HashMap<usize, Node>,
    pub cells: Vec<Cell>,
    /// Those of the physical curves, by their tags.
    pub names: HashMap<usize, String>,
    /// The physical groups of each curve, which version 4.1 lists apart from its elements.
    groups: HashMap<usize, Vec<usize>>,
}

pub fn read(name: &str, text: &str) -> Result<Contents> {
    let (mut lines, mut contents) = (Lines::new(name, text), Contents::default());
    let (mut has_blocks, mut has_elements) = (None, false);
    while let Some(opening) = lines.next_if_any() {
        lines.section = opening.text.strip_prefix('$').unwrap_or_default();
        match (lines.section, has_blocks) {
            ("MeshFormat", _) => has_blocks = Some(version_has_blocks(lines.next()?)?),
            (_, None) => return Err(opening.error("this is no mesh of Gmsh, which starts with $MeshFormat")),
            ("", _) => return Err(opening.error("a section such as $Nodes should start here")),
            ("PartitionedEntities", _) => return Err(opening.error("the mesh is partitioned; save it whole")),
            ("PhysicalNames", _) => contents.read_names(&mut lines)?,
            ("Entities", _) => contents.read_groups(&mut lines)?,
            ("Nodes", Some(true)) => contents.read_blocks_of_nodes(&mut lines)?,
            ("Nodes", Some(false)) => contents.read_nodes(&mut lines)?,
            ("Elements", Some(true)) => contents.read_blocks_of_cells(&mut lines)?,
            ("Elements", Some(false)) => contents.read_cells(&mut lines)?,
            _ => {}
        }
        has_elements |= lines.section == "Elements";
        loop {
            let line = lines.next_or_end()?;
            if line.text.strip_prefix("$End") == Some(lines.section) {
                break;
            } else if ["Nodes", "Elements"].contains(&lines.section) && !line.text.starts_with('$') {
                return Err(line.error(format!("${} has more lines than it announces", lines.section)));
            }
        }
    }
    match has_elements {
        true => Ok(contents),
        false => {
            Err(bad_input!("{name}:{}: the file is cut short, as it has no $Elements", lines.number.max(1)))
        }
    }
}

fn version_has_blocks(mut line: Line<'_>) -> Result<bool> {
    match line.word()?.to_owned().as_str() {
        "4.1" => Ok(true),
        "2" | "2.0" | "2.1" | "2.2" => Ok(false),
        other => {
            Err(line
                .error(format!("version {} is not supported; save it as 4.1 or 2.2", other.escape_debug())))
        }
    }
}

impl Contents {
    fn read_names(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        for _ in 0..lines.next()?.whole()? {
            let mut line = lines.next()?;
            let (dimension, tag) = (line.whole()?, line.whole()?);
            let name = line.text.split_once('"').and_then(|(_, rest)| rest.strip_suffix('"'));
            let name = name.ok_or_else(|| line.error("a physical name must stand in quotes"))?;
            self.names.extend((dimension == 1).then(|| (tag, name.to_owned())));
        }
        Ok(())
    }

    fn read_groups(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        /// The numbers of a curve's bounding box.
        const BOX: usize = 6;
        let counts = lines.next()?.wholes(2)?;
        (0..counts[0]).try_for_each(|_| lines.next().map(drop))?;
        for _ in 0..counts[1] {
            let mut line = lines.next()?;
            let tag = line.whole()?;
            line.skip(BOX)?;
            let count = line.whole()?;
            self.groups.insert(tag, line.wholes(count)?);
        }
        Ok(())
    }

    fn read_nodes(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        for _ in 0..lines.next()?.whole()? {
            let mut line = lines.next()?;
            self.add_node(line.whole()?, line)?;
        }
        Ok(())
    }

    fn read_blocks_of_nodes(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        for _ in 0..lines.next()?.whole()? {
            let count = lines.next()?.wholes(4)?[3];
            let tags: Vec<usize> = (0..count).map(|_| lines.next()?.whole()).collect::<Result<_>>()?;
            tags.into_iter().try_for_each(|tag| self.add_node(tag, lines.next()?))?;
        }
        Ok(())
    }

    fn add_node(&mut self, tag: usize, mut line: Line<'_>) -> Result<()> {
        let node = Node { at: [line.real()?, line.real()?, line.real()?], line: line.number };
        match self.nodes.insert(tag, node) {
            Some(earlier) => Err(line.error(format!("node {tag} is on line {} already", earlier.line))),
            None => Ok(()),
        }
    }

    fn read_cells(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        for _ in 0..lines.next()?.whole()? {
            let mut line = lines.next()?;
            let (tag, kind, count) = (line.whole()?, line.whole()?, line.whole()?);
            // The first is the physical one, or 0 for none.
            let groups = line.wholes(count)?.into_iter().take(1).filter(|&group| group != 0).collect();
            self.cells.push(Cell::new(tag, kind, groups, line)?);
        }
        Ok(())
    }

    fn read_blocks_of_cells(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        for _ in 0..lines.next()?.whole()? {
            let mut head = lines.next()?;
            let (dimension, entity, kind, count) =
                (head.whole()?, head.whole()?, head.whole()?, head.whole()?);
            let groups = self.groups.get(&entity).filter(|_| dimension == 1).cloned().unwrap_or_default();
            for _ in 0..count {
                let mut line = lines.next()?;
                self.cells.push(Cell::new(line.whole()?, kind, groups.clone(), line)?);
            }
        }
        Ok(())
    }
}

impl Cell {
    /// What is left of the line are its nodes.
    fn new(tag: usize, kind: usize, groups: Vec<usize>, mut line: Line<'_>) -> Result<Self> {
        let order_in = |kinds: [usize; 10]| kinds.iter().position(|&known| known == kind).map(|k| k + 1);
        let (shape, order, count) = if let Some(p) = order_in(LINES) {
            (Shape::Line, p, p + 1)
        } else if let Some(p) = order_in(TRIANGLES) {
            (Shape::Triangle, p, (p + 1) * (p + 2) / 2)
        } else if let Some(p) = order_in(QUADS) {
            (Shape::Quad, p, (p + 1) * (p + 1))
        } else if kind == QUAD_WITHOUT_CENTRE {
            (Shape::Quad, 2, 8)
        } else if kind == POINT {
            (Shape::Point, 0, 1)
        } else if SOLIDS.contains(&kind) {
            return Err(line.error(format!("element {tag} is a solid, and a mesh in 3D is not supported")));
        } else {
            return Err(line.error(format!(
                "element {tag} has the type {kind}, which is in 3D or incomplete; use triangles or quads with all their nodes"
            )));
        };
        Ok(Self { tag, line: line.number, shape, order, nodes: line.wholes(count)?, groups })
    }
}
