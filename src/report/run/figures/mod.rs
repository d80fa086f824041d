//! The figures of one run.

mod cells;
mod error;
mod history;
mod line;
mod mesh;
mod plane;
mod representation;
mod scene;

use scene::Scene;

use crate::error::Result;
use crate::lab::{JudgedBy, Run};
use crate::report::common::object;
use crate::report::escape::slug_of;
use crate::report::figure::Figure;
use crate::report::files::Folder;
use crate::report::flaw::Flaw;
use crate::report::label::Label;
use crate::report::zoom::Zooms;

/// The names of the files, and of the figures in `Run::figures`.
const NAMES: [&str; 6] = ["solution", "error", "mesh", "convergence", "conditioning", "representation"];

impl Run {
    /// Those that apply, by name.
    pub(crate) fn figures(&self, zooms: &Zooms) -> Vec<(&'static str, Figure)> {
        self.for_reports(|| self.draw(zooms))
    }

    fn draw(&self, zooms: &Zooms) -> Vec<(&'static str, Figure)> {
        let scene = self.last.as_ref().map(|last| Scene::new(last, zooms));
        let solution = |scene: &Scene<'_>| match scene.model.dimension() {
            1 => line::solution(scene),
            _ => plane::solution(scene),
        };
        let is_measured = self.judged_by != Some(JudgedBy::Check);
        let in_1d = self.dpg().filter(|(model, _)| model.dimension() == 1);
        let figures = [
            scene.as_ref().map(solution),
            scene
                .as_ref()
                .zip(self.largest_error())
                .and_then(|(scene, largest)| error::figure(scene, largest, is_measured)),
            scene.as_ref().map(mesh::figure),
            history::convergence(&self.steps),
            history::conditioning(&self.steps),
            in_1d.and_then(|(_, solution)| Some(representation::figure(solution, solution.jump.as_ref()?))),
        ];

        let eps =
            Label::join([Label::math(r"\varepsilon"), Label::number(&self.settings.eps.to_string())], " = ");
        let problem = self.problem.rsplit('/').next().unwrap_or_default().trim_end_matches(".toml");
        let subtitle = Label::join([Label::text(problem), eps, Label::text(&self.details())], ", ");
        let caveat = Flaw::of_run(&object(self.json())).map(|flaw| flaw.note().to_owned());
        let mut named = Vec::new();
        for (name, figure) in NAMES.into_iter().zip(figures) {
            let Some(mut figure) = figure else { continue };
            figure.subtitle = subtitle.clone();
            figure.remarks.extend(caveat.clone());
            named.push((name, figure));
        }
        named
    }

    /// Also removes the figures that an earlier run left and this one does not have.
    pub(super) fn write_figures(&self, folder: &Folder, zooms: &Zooms) -> Result<()> {
        // A paper may show several runs, and each needs labels of its own.
        let run = slug_of(&folder.path().file_name().unwrap_or_default().to_string_lossy());
        let mut written = Vec::new();
        for (name, figure) in self.figures(zooms) {
            for file in figure.files(name, &format!("{run}:{name}")) {
                folder.write_with(&file.name, &|to| to.write_all(&file.contents))?;
                written.push(file.name);
            }
        }
        let possible = NAMES.iter().flat_map(|name| Figure::file_names(name, scene::MOST_PANELS));
        possible.filter(|name| !written.contains(name)).try_for_each(|name| folder.remove(&name))
    }
}
