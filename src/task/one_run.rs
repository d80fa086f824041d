//! One run with its files, as `solve` and `diagnose` make it.

use std::path::Path;

use super::progress::Progress;
use crate::error::{Result, require};
use crate::lab::{Diagnosis, Run, solve_watched};
use crate::problem::Problem;
use crate::report::{DiagnosisReport, Folder, Zooms, remove_export};
use crate::settings::{Kind, Request, Settings};

/// The options `out`, `export` and `zoom`.
pub struct Outputs<'a> {
    pub out: Option<&'a Path>,
    pub export: Option<&'a Path>,
    pub zooms: Vec<&'a str>,
}

/// A request for one run, checked and with its folders made.
pub struct OneRun {
    pub problem: Problem,
    settings: Settings,
    /// What the request has to add to the warnings of the run.
    warning: Option<String>,
    pub zooms: Zooms,
    folder: Option<Folder>,
    export: Option<Folder>,
    progress: Progress,
}

impl OneRun {
    pub fn new(
        problem: Problem,
        request: &Request,
        outputs: &Outputs<'_>,
        progress: Progress,
    ) -> Result<Self> {
        let settings = request.checked_settings(&problem)?;
        let zooms = Zooms::read(&outputs.zooms, &problem, &settings)?;
        require!(
            outputs.export.is_none() || settings.kind() == Kind::Dpg,
            "--export is for the DPG method with diffusion; leave it out"
        );
        let export = outputs.export.map(Folder::create).transpose()?;
        let folder = outputs.out.map(Folder::create).transpose()?;
        Ok(Self {
            warning: request.warning_of_weight(&settings),
            problem,
            settings,
            zooms,
            folder,
            export,
            progress,
        })
    }

    pub fn solve(&self) -> Result<Run> {
        let (bar, mut count) = (self.progress.spinner(), 0);
        let mut run = solve_watched(&self.problem, &self.settings, &mut |step| {
            count += 1;
            bar.set_message(format!("step {count}: {} unknowns, smallest h {:.1e}", step.dofs, step.min_h));
        })?;
        run.warnings.extend(self.warning.clone());
        Ok(run)
    }

    pub fn warnings(&self, run: &Run) -> Vec<String> {
        let is_in_vain = self.export.is_some() && run.dpg().is_none();
        let on_export = is_in_vain.then(|| "no step succeeded, so nothing was exported".to_owned());
        run.warnings.iter().cloned().chain(on_export).collect()
    }

    pub fn write(&self, run: &Run) -> Result<()> {
        let written = self.folder.as_ref().map_or(Ok(()), |folder| run.write_zoomed(folder, &self.zooms));
        let exported = match &self.export {
            Some(folder) if run.dpg().is_some() => run.export(folder.path()),
            Some(folder) => remove_export(folder),
            None => Ok(()),
        };
        exported.and(written)
    }

    pub fn diagnose(&self) -> Result<Diagnosis> {
        let bar = self.progress.spinner();
        let mut diagnosis = crate::lab::diagnose(&self.problem, &self.settings, &mut |change| {
            bar.set_message(format!("trying {change}"))
        })?;
        diagnosis.run.warnings.extend(self.warning.clone());
        Ok(diagnosis)
    }

    pub fn write_diagnosis(&self, report: &DiagnosisReport<'_>) -> Result<()> {
        self.folder.as_ref().map_or(Ok(()), |folder| report.write(folder, &self.zooms))
    }
}
