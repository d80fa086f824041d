//! Folds a table that is too wide into parts that stand under each other, so that no column is lost.

use super::cells::Table;

/// The columns that name the rows may take this share of the width. Any more of them are not repeated.
const NAMING_SHARE: f64 = 0.65;

pub struct Folded {
    /// The columns of each part.
    pub parts: Vec<Vec<usize>>,
    /// The most that one column may take. Longer cells need several lines.
    pub widest: f64,
}

impl Table {
    /// Each of `widths` includes the gap beside its column.
    pub(super) fn folded(&self, widths: &[f64], room: f64) -> Folded {
        let total = |columns: &[usize]| columns.iter().map(|&column| widths[column]).sum::<f64>();
        let all: Vec<usize> = (0..widths.len()).collect();
        if total(&all) <= room {
            return Folded { parts: vec![all], widest: room };
        }
        let mut count = self.naming.min(all.len() - 1);
        while total(&all[..count]) > NAMING_SHARE * room {
            count -= 1;
        }
        let (repeated, others) = all.split_at(count);
        let widest = room - total(repeated);

        // The columns of a group stay together if they can.
        let is_grouped = |a: &usize, b: &usize| {
            !self.header[*a].group.is_empty() && self.header[*a].group == self.header[*b].group
        };
        let mut units: Vec<&[usize]> = Vec::new();
        for group in others.chunk_by(is_grouped) {
            units.extend(group.chunks(if total(group) <= widest { group.len() } else { 1 }));
        }
        let fill = |limit: f64| {
            let mut parts: Vec<Vec<usize>> = Vec::new();
            for unit in &units {
                match parts.last_mut() {
                    Some(part) if total(part) + total(unit) <= limit => part.extend(*unit),
                    _ => parts.push([repeated, unit].concat()),
                }
            }
            parts
        };
        // The narrowest limit that needs no more parts makes them about equally wide.
        let (fewest, mut limit) = (fill(room).len(), room);
        while limit > room / 2.0 && fill(limit - 1.0).len() == fewest {
            limit -= 1.0;
        }
        Folded { parts: fill(limit), widest }
    }
}
