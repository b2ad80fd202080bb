//! The times of the last frames, with the rebuilds marked.

use std::collections::VecDeque;
use std::time::Duration;

use egui::{Color32, Rect, RichText, Sense, Ui, pos2, vec2};

const FRAMES: usize = 120;
const BAR_WIDTH: f32 = 2.0;
pub const WIDTH: f32 = FRAMES as f32 * BAR_WIDTH;
const HEIGHT: f32 = 64.0;
const STEADY: Color32 = Color32::from_rgb(90, 170, 255);
const REBUILT: Color32 = Color32::from_rgb(255, 150, 30);

struct Sample {
    millis: f32,
    rebuilt: bool,
}

#[derive(Default)]
pub struct Plot(VecDeque<Sample>);

impl Plot {
    /// `took` is the time since the present before.
    pub fn push(&mut self, took: Duration, rebuilt: bool) {
        if self.0.len() == FRAMES {
            self.0.pop_front();
        }
        self.0.push_back(Sample { millis: took.as_secs_f32() * 1000.0, rebuilt });
    }

    pub fn show(&self, ui: &mut Ui) {
        let slowest = self.0.iter().map(|it| it.millis).fold(1.0, f32::max);
        // A scale that moves in steps is easier to read than one that follows every frame.
        let top = 5.0 * (slowest / 5.0).log2().ceil().max(0.0).exp2();
        ui.horizontal(|ui| {
            ui.label(format!("Frame time, 0 to {top} ms"));
            ui.label(RichText::new("| rebuild").color(REBUILT));
        });
        let (response, painter) = ui.allocate_painter(vec2(WIDTH, HEIGHT), Sense::hover());
        let area = response.rect;
        painter.rect_filled(area, 0, ui.visuals().extreme_bg_color);
        // One mesh of plain rectangles: shapes would each be smoothed, at far greater cost.
        let mut bars = egui::Mesh::default();
        for (age, sample) in self.0.iter().rev().enumerate() {
            let right = area.right() - age as f32 * BAR_WIDTH;
            let bar = |height: f32| {
                let corner = pos2(right - BAR_WIDTH, area.bottom() - height);
                Rect::from_min_size(corner, vec2(BAR_WIDTH, height))
            };
            if sample.rebuilt {
                bars.add_colored_rect(bar(HEIGHT), REBUILT.gamma_multiply(0.3));
            }
            let color = if sample.rebuilt { REBUILT } else { STEADY };
            bars.add_colored_rect(bar((HEIGHT * sample.millis / top).max(1.0)), color);
        }
        painter.add(bars);
    }
}
