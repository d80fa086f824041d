//! `dpglab solve` and `dpglab diagnose`.

use std::path::PathBuf;

use super::output::{out, show, warn};
use super::request::Request;
use super::{arguments, progress};
use crate::error::{Result, require};
use crate::lab::{Diagnosis, Run, Verdict, solve_watched};
use crate::problem::Problem;
use crate::report::{DiagnosisReport, Folder, Zooms, remove_export};
use crate::settings::{Kind, Settings};

/// A request for one run, checked and with its folders made.
pub struct OneRun<'a> {
    request: Request<'a>,
    pub problem: Problem,
    settings: Settings,
    pub zooms: Zooms,
    folder: Option<Folder>,
    export: Option<Folder>,
}

impl<'a> OneRun<'a> {
    pub fn new(request: Request<'a>) -> Result<Self> {
        let problem = request.problem()?;
        let settings = request.settings(&problem, &arguments::given(request.matches))?;
        let zooms = request.zooms(&problem, &settings)?;
        let export = request.matches.try_get_one::<PathBuf>("export").ok().flatten();
        require!(
            export.is_none() || settings.kind() == Kind::Dpg,
            "--export is for the DPG method with diffusion; leave it out"
        );
        let export = export.map(|path| Folder::create(path)).transpose()?;
        Ok(Self { request, problem, settings, zooms, folder: out(request.matches)?, export })
    }

    pub fn solve(&self) -> Result<Run> {
        let (bar, mut count) = (progress::spinner(self.request.matches), 0);
        solve_watched(&self.problem, &self.settings, &mut |step| {
            count += 1;
            bar.set_message(format!("step {count}: {} unknowns, smallest h {:.1e}", step.dofs, step.min_h));
        })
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
        let bar = progress::spinner(self.request.matches);
        crate::lab::diagnose(&self.problem, &self.settings, &mut |change| {
            bar.set_message(format!("trying {change}"))
        })
    }

    pub fn write_diagnosis(&self, report: &DiagnosisReport<'_>) -> Result<()> {
        self.folder.as_ref().map_or(Ok(()), |folder| report.write(folder, &self.zooms))
    }
}

/// The exit status.
pub fn solve(request: Request<'_>) -> Result<u8> {
    request.require_out_for_zoom()?;
    let task = OneRun::new(request)?;
    let run = task.solve()?;
    warn(&task.warnings(&run));
    let printed = show(request.matches, || run.json(), |screen| run.text_for(screen));
    task.write(&run).and(printed)?;
    Ok(if run.verdict == Verdict::Breakdown { 3 } else { 0 })
}

pub fn diagnose(request: Request<'_>) -> Result<()> {
    request.require_out_for_zoom()?;
    let task = OneRun::new(request)?;
    let diagnosis = task.diagnose()?;
    warn(&diagnosis.run.warnings);
    let report = DiagnosisReport { problem: &task.problem, diagnosis: &diagnosis };
    let printed = show(request.matches, || report.json(), |screen| report.text(screen));
    task.write_diagnosis(&report).and(printed)
}
