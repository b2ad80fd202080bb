//! Keeps the log and the screenshot of a scenario that did not pass.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::session::Run;
use crate::{Case, Report, Subject};

fn path(subject: &Subject, case: &Case, extension: &str) -> PathBuf {
    subject.evidence_folder.join(format!("{}-{}.{extension}", case.scenario.name, case.display))
}

/// An earlier run's files must not pass for this one's.
pub fn remove_old(subject: &Subject, case: &Case) {
    for extension in ["log", "png"] {
        let _ = fs::remove_file(path(subject, case, extension));
    }
}

pub fn keep(subject: &Subject, case: &Case, run: &Run, report: &mut Report) -> Result<()> {
    let log = path(subject, case, "log");
    let command = format!("{:?} {:?}", subject.program, subject.args);
    let text = format!("{report}\n== command\n{command}\n{}", run.transcript);
    fs::create_dir_all(&subject.evidence_folder)
        .and_then(|()| fs::write(&log, text))
        .with_context(|| format!("cannot write {}; choose a folder with --out", log.display()))?;
    report.log = Some(log);

    if let Some(picture) = &run.picture {
        let screenshot = path(subject, case, "png");
        picture.save_png(&screenshot)?;
        report.screenshot = Some(screenshot);
    }
    Ok(())
}
