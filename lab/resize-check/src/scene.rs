//! Checks a screenshot against the book's scene. An error says what is wrong with it.

use desktop_control::{Picture, Size};

const WHITE: [u8; 3] = [255; 3];
const FRAME_WIDTH: u32 = 4;

/// A pure white frame, exactly 4 pixels wide, runs along all four edges.
pub fn check_frame(picture: &Picture) -> Result<(), String> {
    let size @ Size { width, height } = picture.size();
    for y in 0..height {
        // Only the frame and the ring just inside it matter.
        let across = y.min(height - 1 - y) <= FRAME_WIDTH;
        let left = if across { width } else { width.min(FRAME_WIDTH + 1) };
        for x in (0..left).chain(width.saturating_sub(FRAME_WIDTH + 1).max(left)..width) {
            let inset = x.min(y).min(width - 1 - x).min(height - 1 - y);
            let colour = picture.pixel(x, y);
            let fault = match (inset < FRAME_WIDTH, colour == WHITE) {
                (true, false) => "has a gap",
                (false, true) => "is too thick",
                _ => continue,
            };
            return Err(format!("the white frame {fault}: ({x}, {y}) of {size} is {colour:?}"));
        }
    }
    Ok(())
}

/// In the paused pose, the warm cube is in front at the centre, and the cool octahedron above it.
/// Without a depth test the octahedron, which is drawn second, covers both points.
pub fn check_depth(picture: &Picture) -> Result<(), String> {
    let Size { width, height } = picture.size();
    if width == 0 || height == 0 {
        return Err("the picture is empty".into());
    }
    let centre @ [red, green, blue] = picture.pixel(width / 2, height / 2);
    if red <= blue || red < green {
        return Err(format!("the centre is {centre:?}, where the warm cube should be in front"));
    }
    let above @ [red, _, blue] = picture.pixel(width / 2, height / 2 - width.min(height) / 5);
    if blue <= red {
        return Err(format!("above the centre is {above:?}, where the cool octahedron should be"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Size = Size::new(60, 40);
    const DARK: [u8; 3] = [20, 20, 30];
    const WARM: [u8; 3] = [220, 120, 40];
    const COOL: [u8; 3] = [40, 120, 220];

    /// A frame drawn for a viewport that may not be the window's size.
    fn framed(viewport: Size, thickness: u32, colour: [u8; 3]) -> Picture {
        Picture::from_fn(SIZE, |x, y| {
            let inside = x < viewport.width && y < viewport.height;
            let near = |at: u32, end: u32| at < thickness || at + thickness >= end;
            let on_frame = near(x, viewport.width) || near(y, viewport.height);
            if inside && on_frame { colour } else { DARK }
        })
    }

    #[test]
    fn only_an_exact_frame_passes() {
        assert_eq!(check_frame(&framed(SIZE, 4, WHITE)), Ok(()));
        for (picture, complaint) in [
            (framed(SIZE, 3, WHITE), "gap"),
            (framed(SIZE, 5, WHITE), "thick"),
            (framed(SIZE, 4, [254, 255, 255]), "gap"),
            (framed(Size::new(59, 40), 4, WHITE), "gap"),
            (framed(Size::new(60, 41), 4, WHITE), "gap"),
            (Picture::from_fn(SIZE, |_, _| WHITE), "thick"),
        ] {
            assert!(check_frame(&picture).unwrap_err().contains(complaint));
        }
    }

    #[test]
    fn depth_needs_each_solid_in_its_place() {
        let solids = |centre, top| Picture::from_fn(SIZE, |_, y| if y > 15 { centre } else { top });
        assert_eq!(check_depth(&solids(WARM, COOL)), Ok(()));
        assert!(check_depth(&solids(COOL, COOL)).unwrap_err().contains("cube"));
        assert!(check_depth(&solids(WARM, WARM)).unwrap_err().contains("octahedron"));
        assert!(check_depth(&solids([90, 200, 60], COOL)).is_err());
    }
}
