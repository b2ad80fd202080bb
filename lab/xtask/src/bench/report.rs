//! The resize measurements as text.

use super::resizing::{FLOOR, Mode, PEER, SCENE_FLOOR, Samples};

/// The smallest sample that is not below this share of them.
pub fn quantile(samples: &[f64], share: f64) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = (share * sorted.len() as f64).ceil() as usize;
    sorted.get(rank.saturating_sub(1)).copied().unwrap_or(f64::NAN)
}

pub fn median(samples: &[f64]) -> f64 {
    quantile(samples, 0.5)
}

fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

pub fn resizing(modes: &[Mode]) -> String {
    modes
        .iter()
        .map(|mode| format!("{}\n\n{}\n{}", mode.name, latency(mode), frames(mode)))
        .collect::<Vec<_>>()
        .join("\n")
}

fn median_of(mode: &Mode, program: &str, series: fn(&Samples) -> &[f64]) -> f64 {
    let samples = mode.programs.iter().find(|samples| samples.program == program);
    samples.map_or(f64::NAN, |samples| median(series(samples)))
}

fn latency(mode: &Mode) -> String {
    let [peer, floor, scene_floor] =
        [PEER, FLOOR, SCENE_FLOOR].map(|name| median_of(mode, name, |it| &it.latency));
    let mut text =
        "  request to present   median ms  p99 ms  to creation  / vkcube  / floor  / paused 10\n"
            .to_owned();
    for Samples { program, latency, until_created, .. } in &mode.programs {
        let (middle, p99, created) =
            (median(latency), quantile(latency, 0.99), median(until_created));
        let [by_peer, by_floor, by_scene] = [peer, floor, scene_floor].map(|other| middle / other);
        text += &format!(
            "  {program:<20} {middle:>9.2} {p99:>7.2} {created:>12.2} {by_peer:>9.2} {by_floor:>8.2} {by_scene:>12.2}\n"
        );
    }
    text
}

fn frames(mode: &Mode) -> String {
    let baseline = median_of(mode, "chapter6", |it| &it.steady_frames);
    let mut text =
        "  steady frame         median ms  p99 ms  / chapter6  rate in a drag  rebuilds a frame\n"
            .to_owned();
    for samples in mode.programs.iter().filter(|samples| !samples.steady_frames.is_empty()) {
        let (program, steady) = (samples.program, &samples.steady_frames);
        let (middle, p99) = (median(steady), quantile(steady, 0.99));
        let (ratio, rate) = (
            middle / baseline,
            100.0 * mean(steady) * samples.drag_presents as f64 / samples.drag_time,
        );
        let rebuilds = samples.drag_rebuilds as f64 / samples.drag_presents as f64;
        text += &format!(
            "  {program:<20} {middle:>9.2} {p99:>7.2} {ratio:>11.3} {rate:>14.0}% {rebuilds:>17.2}\n"
        );
    }
    text
}

#[test]
fn quantiles_are_by_nearest_rank() {
    let samples: Vec<f64> = (1..=200).rev().map(f64::from).collect();
    assert_eq!([median(&samples), quantile(&samples, 0.99)], [100.0, 198.0]);
}
