//! Makes a declared figure from the records.

use super::declared::Plot;
use crate::experiment::case::Case;
use crate::experiment::labels::Namer;
use crate::experiment::records::Records;
use crate::report::figure::Figure;

impl Plot {
    /// The figure, with warnings about what the file asked for in vain.
    pub fn figure(&self, cases: &[Case], all: &[Records]) -> (Figure, Vec<String>) {
        let records = self.selection.apply(all);
        let shown = [&self.y[..], &self.by, &self.panels, std::slice::from_ref(&self.x)].concat();
        let namer = &mut Namer::new(&self.labels, shown);
        let figure = match &self.colour {
            Some(colour) => self.map(cases, &records, colour, namer),
            None => self.curves(cases, &records, namer),
        };
        let place = format!("the figure `{}`", self.name);
        let mut warnings = namer.warnings(&place);
        if figure.panels.iter().all(|panel| panel.marks.is_empty()) {
            let reason = "no row meets its `where` and has numbers for `x` and `y`, positive unless `linear`";
            warnings.push(format!("{place} is empty: {reason}"));
        } else if !figure.panels.iter().any(|panel| panel.shows_a_point()) {
            warnings.push(format!("{place} has no point within its ranges"));
        }
        (figure, warnings)
    }
}
