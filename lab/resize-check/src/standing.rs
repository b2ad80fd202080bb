//! What is wrong with a program when nothing disturbs it. Other scenarios answer only for the rest.

use crate::session::Run;
use crate::{Defect, Finding, Phase};

/// Whether the steady run has already found this.
pub fn covers(steady: &Run, run: &Run, finding: &Finding) -> bool {
    let only_at_exit = |it: &Finding| it.phases.iter().all(|&phase| phase == Phase::Exit);
    steady.findings.iter().any(|standing| {
        let same = standing.about.is_some()
            && (standing.verdict, &standing.about) == (finding.verdict, &finding.about);
        // A careless exit says nothing of what a rebuild does.
        let has_spread = only_at_exit(standing) && !only_at_exit(finding);
        let grew_with_rebuilds = finding.verdict == Defect::Leak.into()
            && finding.count > standing.count
            && run.rebuilds > steady.rebuilds;
        same && !has_spread && !grew_with_rebuilds
    })
}

/// Whether the steady run was cut short, so that every other would be too.
pub fn is_fatal(steady: &Run) -> bool {
    let cuts_short = |it: &Finding| it.verdict <= Defect::Picture.into() && it.about.is_none();
    steady.findings.iter().any(cuts_short)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_covered(standing: Finding, finding: Finding, rebuilds: usize) -> bool {
        let steady = Run { findings: vec![standing], rebuilds: 1, ..Run::default() };
        covers(&steady, &Run { rebuilds, ..Run::default() }, &finding)
    }

    #[test]
    fn a_message_stands_unless_it_spreads_from_the_exit() {
        let message = |id, phase| Finding {
            phases: [phase].into(),
            ..Finding::new(Defect::Validation, "").about(id)
        };
        assert!(is_covered(message("a", Phase::StartUp), message("a", Phase::Rebuild), 2));
        assert!(is_covered(message("a", Phase::Exit), message("a", Phase::Exit), 2));
        assert!(!is_covered(message("a", Phase::Exit), message("a", Phase::Rebuild), 2));
        assert!(!is_covered(message("a", Phase::StartUp), message("b", Phase::StartUp), 2));
    }

    #[test]
    fn a_leak_stands_unless_rebuilds_add_to_it() {
        let leak = |count| Finding { count, ..Finding::new(Defect::Leak, "").about("objects") };
        assert!(is_covered(leak(Some(4)), leak(Some(4)), 3));
        assert!(is_covered(leak(Some(4)), leak(Some(9)), 1));
        assert!(!is_covered(leak(Some(4)), leak(Some(12)), 3));
    }
}
