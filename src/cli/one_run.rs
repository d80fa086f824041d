//! `dpglab solve` and `dpglab diagnose`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ArgMatches;

use super::output::{note, out, show, warn};
use super::progress;
use super::request::{request, zooms};
use crate::error::{Result, require};
use crate::lab::{Verdict, solve_watched};
use crate::report::{DiagnosisReport, Folder, remove_export};

pub fn solve(matches: &ArgMatches) -> Result<ExitCode> {
    let (problem, settings) = request(matches)?;
    let zooms = zooms(matches, &problem, &settings)?;
    let export = matches.get_one::<PathBuf>("export");
    require!(
        export.is_none() || settings.is_dpg_with_diffusion(&problem),
        "--export is for the DPG method with diffusion; leave it out"
    );
    let export = export.map(|path| Folder::create(path)).transpose()?;
    let (folder, bar) = (out(matches)?, progress::spinner(matches));
    let mut count = 0;
    let run = solve_watched(&problem, &settings, &mut |step| {
        count += 1;
        bar.set_message(format!("step {count}: {} unknowns, smallest h {:.1e}", step.dofs, step.min_h));
    })?;
    bar.finish_and_clear();
    warn(&run.warnings);
    let printed = show(matches, || run.json(), |screen| run.text_for(screen));
    let written = folder.map_or(Ok(()), |folder| run.write_zoomed(&folder, &zooms));
    match export {
        Some(folder) if run.dpg().is_some() => run.export(folder.path())?,
        Some(folder) => {
            remove_export(&folder)?;
            note("warning: no step succeeded, so nothing was exported");
        }
        None => {}
    }
    written.and(printed)?;
    Ok(ExitCode::from(if run.verdict == Verdict::Breakdown { 3 } else { 0 }))
}

pub fn diagnose(matches: &ArgMatches) -> Result<()> {
    let (problem, settings) = request(matches)?;
    let zooms = zooms(matches, &problem, &settings)?;
    let (folder, bar) = (out(matches)?, progress::spinner(matches));
    let diagnosis =
        crate::lab::diagnose(&problem, &settings, &mut |change| bar.set_message(format!("trying {change}")))?;
    bar.finish_and_clear();
    warn(&diagnosis.run.warnings);
    let report = DiagnosisReport { problem: &problem, diagnosis: &diagnosis };
    let printed = show(matches, || report.json(), |screen| report.text(screen));
    folder.map_or(Ok(()), |folder| report.write(&folder, &zooms)).and(printed)
}
