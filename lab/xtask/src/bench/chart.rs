//! The resize latencies as an SVG figure for the book. Its panels share one scale.

use super::report::{median, quantile};
use super::resizing::{Mode, Samples};

/// As for the book's other figures, so that it fits a phone.
const WIDTH: f64 = 400.0;
/// Where the bars start and the axis ends. The names are to the left, and the medians to the right.
const LEFT: f64 = 128.0;
const RIGHT: f64 = 356.0;
const ROW: f64 = 20.0;

/// From 0 to `steps` times `step` milliseconds.
struct Axis {
    step: f64,
    steps: u32,
}

impl Axis {
    /// The finest axis with round numbers that reaches `longest` in at most five steps.
    fn reaching(longest: f64) -> Self {
        let mut round = (0..9).flat_map(|power| [1.0, 2.0, 5.0].map(|it| it * 10f64.powi(power)));
        let step = round.find(|step| 5.0 * step >= longest).unwrap_or(longest);
        Self { step, steps: ((longest / step).ceil() as u32).max(1) }
    }

    fn x(&self, milliseconds: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * milliseconds / (self.step * f64::from(self.steps))
    }

    /// Grid lines from `top` to `bottom`, with their numbers below.
    fn draw(&self, top: f64, bottom: f64) -> String {
        let below = bottom + 15.0;
        let mut svg = format!("<text x=\"{WIDTH}\" y=\"{below}\" class=\"note end\">ms</text>\n");
        for milliseconds in (0..=self.steps).map(|step| self.step * f64::from(step)) {
            let x = self.x(milliseconds);
            svg += &format!(
                "<path d=\"M{x:.1} {top}V{bottom}\" class=\"lane\"/>\
                 <text x=\"{x:.1}\" y=\"{below}\" class=\"note\">{milliseconds}</text>\n"
            );
        }
        svg
    }
}

pub fn draw(modes: &[Mode]) -> String {
    let programs = modes.iter().flat_map(|mode| &mode.programs);
    let axis = Axis::reaching(programs.map(|it| quantile(&it.latency, 0.99)).fold(0.0, f64::max));
    let mut body = String::new();
    let mut y = 0.0;
    for Mode { name, programs } in modes {
        y += ROW;
        body += &format!("<text x=\"0\" y=\"{y}\" class=\"start strong\">{name}</text>\n");
        body += &axis.draw(y + 6.0, y + 6.0 + ROW * programs.len() as f64);
        for samples in programs {
            y += ROW;
            body += &row(samples, &axis, y);
        }
        y += 1.5 * ROW;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {y}\" role=\"img\" \
         aria-label=\"Time from a size request to the first present at that size\">\n{body}</svg>\n"
    )
}

fn row(Samples { program, latency, .. }: &Samples, axis: &Axis, y: f64) -> String {
    let middle = median(latency);
    let (bar, whisker) = (axis.x(middle), axis.x(quantile(latency, 0.99)));
    let (top, centre) = (y - 11.0, y - 4.0);
    let colour = if program.starts_with("chapter") { "bar blue" } else { "bar" };
    format!(
        "<text x=\"0\" y=\"{y}\" class=\"note start\">{program}</text>\
         <rect x=\"{LEFT}\" y=\"{top}\" width=\"{:.1}\" height=\"14\" class=\"{colour}\"/>\
         <path d=\"M{bar:.1} {centre}H{whisker:.1}m0 -4v8\"/>\
         <text x=\"{WIDTH}\" y=\"{y}\" class=\"end\">{middle:.1}</text>\n",
        bar - LEFT,
    )
}

#[test]
fn equal_times_have_equal_bars_in_every_panel() {
    let mode = |latency: [f64; 2]| Mode {
        name: "",
        programs: vec![Samples { latency: latency.into(), ..Samples::default() }],
    };
    let svg = draw(&[mode([50.0, 159.0]), mode([50.0, 60.0])]);
    // A quarter of an axis that ends at 200.
    assert_eq!(svg.matches(&format!("width=\"{:.1}\"", (RIGHT - LEFT) / 4.0)).count(), 2);
    assert_eq!(svg.matches(">200</text>").count(), 2);
}
