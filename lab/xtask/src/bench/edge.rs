//! Judges, from the screen alone, whether a window's picture reaches just as far as its title bar.

use desktop_control::{Picture, Size};

const WHITE: [u8; 3] = [255; 3];
const FRAME_WIDTH: u32 = 4;
/// A sample has this many rows of title bar, and as many of the picture.
pub const MARGIN: u32 = 6;

/// Where a picture of this size has its top left corner, going by its white frame.
pub fn find_picture(screen: &Picture, size: Size) -> Option<(u32, u32)> {
    let is_white = |x: u32, y: u32| screen.pixel(x, y) == WHITE;
    let columns = 0..screen.size().width - size.width;
    let rows = MARGIN..screen.size().height - size.height;
    rows.flat_map(|y| columns.clone().map(move |x| (x, y))).find(|&(x, y)| {
        [y, y + size.height - 1].into_iter().all(|y| (x..x + size.width).all(|x| is_white(x, y)))
            && !is_white(x + FRAME_WIDTH, y + FRAME_WIDTH)
    })
}

/// Where two things end, in a sample whose left end is well inside the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edges {
    pub title_bar: u32,
    /// `None` unless the white frame has a whole right side.
    picture: Option<u32>,
}

impl Edges {
    pub fn of(sample: &Picture) -> Self {
        let width = sample.size().width;
        let end_of = |colour: [u8; 3], from: u32, y: u32| {
            (from..width).find(|&x| sample.pixel(x, y) != colour).unwrap_or(width)
        };
        let (end, below) = (end_of(WHITE, 0, MARGIN), 2 * MARGIN - 1);
        let is_whole = end > FRAME_WIDTH
            && (end - FRAME_WIDTH..end).all(|x| sample.pixel(x, below) == WHITE)
            && sample.pixel(end - FRAME_WIDTH - 1, below) != WHITE;
        // The lowest rows of a title bar are clear of its buttons.
        let above = MARGIN - 2;
        let painted = end_of(sample.pixel(0, above), 0, above);
        // Now and then mutter is late with its own title bar, and the rest of that is black.
        Self { title_bar: end_of([0; 3], painted, above), picture: is_whole.then_some(end) }
    }

    /// How far the title bar sticks out, which a border can make other than 0 in a right picture.
    pub fn overhang(self) -> Option<i64> {
        Some(i64::from(self.title_bar) - i64::from(self.picture?))
    }
}

#[test]
fn a_picture_that_lags_or_is_cut_off_is_told_from_one_that_fits() {
    let overhang = |window: u32, drawn: u32| {
        let sample = Picture::from_fn(Size::new(80, 2 * MARGIN), |x, y| match y {
            _ if x >= window => [0, 90, 90],
            ..MARGIN => [200; 3],
            _ if x >= drawn => [0; 3],
            _ if y < MARGIN + FRAME_WIDTH || x + FRAME_WIDTH >= drawn => WHITE,
            _ => [20; 3],
        });
        Edges::of(&sample).overhang()
    };
    assert_eq!([50, 49, 51, 60].map(|drawn| overhang(50, drawn)), [Some(0), Some(1), None, None]);
}
