//! The resize latencies as an SVG figure for the book.

use super::report::{median, quantile};
use super::resizing::Mode;

const WIDTH: f64 = 760.0;
const LEFT: f64 = 160.0;
const RIGHT: f64 = 70.0;
const ROW: f64 = 24.0;
// As styles, because the book's own would override attributes.
const START: &str = "style=\"text-anchor:start\"";
const END: &str = "style=\"text-anchor:end\"";

pub fn draw(modes: &[Mode]) -> String {
    let mut body = String::new();
    let mut y = 0.0;
    for mode in modes {
        let longest =
            mode.programs.iter().map(|it| quantile(&it.latency, 0.99)).fold(0.0, f64::max);
        let x = |milliseconds: f64| LEFT + (WIDTH - LEFT - RIGHT) * milliseconds / longest;
        y += 1.5 * ROW;
        body +=
            &format!("<text x=\"0\" y=\"{y}\" {START} font-weight=\"bold\">{}</text>\n", mode.name);
        for samples in &mode.programs {
            y += ROW;
            let middle = median(&samples.latency);
            let (bar, whisker) = (x(middle), x(quantile(&samples.latency, 0.99)));
            let (top, centre) = (y - 13.0, y - 5.0);
            let colour = if samples.program.starts_with("chapter") { "#3d8fd1" } else { "#8a8f98" };
            body += &format!(
                "<text x=\"0\" y=\"{y}\" {START}>{}</text>\
                 <rect x=\"{LEFT}\" y=\"{top}\" width=\"{:.1}\" height=\"16\" style=\"fill:{colour}\"/>\
                 <path d=\"M{bar:.1} {centre}H{whisker:.1}m0 -4v8\" style=\"stroke:currentColor\"/>\
                 <text x=\"{WIDTH}\" y=\"{y}\" {END}>{middle:.1} ms</text>\n",
                samples.program,
                bar - LEFT,
            );
        }
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {}\" role=\"img\" \
         aria-label=\"Time from a size request to the first present at that size\" \
         fill=\"currentColor\" font-size=\"14\">\n{body}</svg>\n",
        y + ROW / 2.0
    )
}
