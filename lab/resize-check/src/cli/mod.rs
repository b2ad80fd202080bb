//! The command line.

mod print;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use desktop_control::{Driver, Orphanage};
use resize_check::{Checker, Report, Subject, select};

/// Runs a windowed Vulkan program through resizes and injected swapchain faults, on private X11
/// and Wayland displays. Your own desktop is never touched.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example: resize-check --only resize,minimize -- ./my_program --its-option\n\n\
                  Exit status: 0 no defect, 1 a defect, 2 the program could not be checked."
)]
struct Options {
    /// List the scenarios, and run nothing
    #[arg(long)]
    list: bool,
    /// Run only these: scenarios, displays (x11, wayland) or scenario/display
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Exit with 1 for a missed refinement too
    #[arg(long)]
    strict: bool,
    /// The program draws the book's scene: check screenshots, and add the scenarios that need it
    #[arg(long)]
    book: bool,
    /// Where to keep the logs and screenshots of failures
    #[arg(long, value_name = "DIR", default_value = "resize-check-results")]
    out: PathBuf,
    /// How many scenarios run at once [default: two per core, at most 8]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    jobs: Option<u8>,
    /// Seconds of sleep that count as a hang; raise it for a program with heavy frames
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    patience: Duration,
    /// Use the lavapipe, loader and validation layer of a Debian tree made by debootstrap
    #[arg(long, value_name = "DIR")]
    driver_tree: Option<PathBuf>,
    /// Run without the Khronos validation layer
    #[arg(long)]
    no_validation: bool,
    /// The program and its arguments
    #[arg(value_name = "PROGRAM", trailing_var_arg = true, required_unless_present = "list")]
    command: Vec<OsString>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.1..=3600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0.1 to 3600")
}

pub fn run() -> Result<ExitCode> {
    let options = Options::parse();
    let cases = select(&options.only, options.book || options.list)?;
    if options.list {
        emit(&if options.json { print::list_json(&cases) } else { print::list(&cases) })?;
        return Ok(ExitCode::SUCCESS);
    }

    let (program, args) = options.command.split_first().context("name a program to check")?;
    let driver = options.driver_tree.map_or_else(Driver::system, Driver::tree)?;
    let subject = Subject {
        args: args.to_vec(),
        book: options.book,
        validate: !options.no_validation,
        patience: options.patience,
        evidence_folder: options.out,
        ..Subject::new(program, driver)
    };

    let _orphanage = Orphanage::open()?;
    let checker = options.jobs.map_or_else(Checker::default, |jobs| Checker::new(jobs.into()));
    let (done, total) = (AtomicUsize::new(0), cases.len());
    let reports = checker.check(&subject, &cases, |report| {
        let mut stderr = io::stderr().lock();
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        // Nobody may be reading the progress, and that is no reason to stop.
        let _ = writeln!(stderr, "[{done:>2}/{total}] {:<30} {}", report.id, report.verdict);
    })?;
    emit(&if options.json { print::json(&reports) } else { print::table(&cases, &reports) })?;

    let fails =
        |it: &Report| it.verdict.is_defect() || options.strict && it.verdict.is_refinement();
    Ok(if reports.iter().any(fails) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Prints, and does not mind a reader such as `head` that leaves early.
fn emit(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
