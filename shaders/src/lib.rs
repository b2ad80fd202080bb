//! The book's scene as SPIR-V: a grid, a turning shape and a white frame, in one draw.
//!
//! The pipeline needs no vertex input and no culling. It takes [`Params`] as push constants in the
//! vertex stage, and draws [`Params::vertex_count`] vertices as a triangle list, over an image
//! cleared to [`Params::background`].

#[cfg(feature = "compile")]
macro_rules! spirv {
    ($glsl:tt, $committed:literal) => {
        vk_shader_macros::include_glsl!($glsl, strip)
    };
}

#[cfg(not(feature = "compile"))]
macro_rules! spirv {
    ($glsl:tt, $committed:literal) => {
        &words::<{ include_bytes!($committed).len() / 4 }>(include_bytes!($committed))
    };
}

/// The vertex shader.
pub const VERTEX: &[u32] = spirv!("glsl/scene.vert", "../spirv/scene.vert.spv");
/// The fragment shader.
pub const FRAGMENT: &[u32] = spirv!("glsl/scene.frag", "../spirv/scene.frag.spv");
/// Covers the viewport with three vertices.
pub const COPY_VERTEX: &[u32] = spirv!("glsl/copy.vert", "../spirv/copy.vert.spv");
/// Copies the sampled image at binding 0, pixel for pixel. Its push constants are an opacity, and
/// a word that is 1 to apply the sRGB curve.
pub const COPY_FRAGMENT: &[u32] = spirv!("glsl/copy.frag", "../spirv/copy.frag.spv");

/// Vulkan wants SPIR-V aligned as words, which `include_bytes!` does not promise.
#[cfg(not(feature = "compile"))]
const fn words<const N: usize>(bytes: &[u8]) -> [u32; N] {
    let (chunks, _) = bytes.as_chunks();
    let mut words = [0; N];
    let mut index = 0;
    while index < N {
        words[index] = u32::from_le_bytes(chunks[index]);
        index += 1;
    }
    words
}

/// What turns in the middle of the scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Needs no depth buffer.
    Triangle,
    /// A cube and an octahedron that cut through each other.
    Solids,
}

/// The vertex shader's push constants.
#[derive(Clone, Copy, Debug)]
pub struct Params {
    /// The width of the image being drawn, in pixels.
    pub width: u32,
    /// The height of the image being drawn, in pixels.
    pub height: u32,
    /// The time that sets the shape's pose.
    pub seconds: f32,
    /// What turns in the middle.
    pub shape: Shape,
    /// How far to turn the whole picture clockwise, for a swapchain's `preTransform`.
    pub quarter_turns: u32,
    /// Set this when the image's format is not an `_SRGB` one, or the picture comes out dark.
    pub encode_srgb: bool,
}

impl Params {
    /// The size of the push constant range, in bytes.
    pub const SIZE: u32 = 24;

    /// The bytes to push.
    pub fn to_bytes(&self) -> [u8; Self::SIZE as usize] {
        let sideways = self.quarter_turns % 2 == 1;
        let words = [
            if sideways { self.height } else { self.width },
            if sideways { self.width } else { self.height },
            self.seconds.to_bits(),
            u32::from(self.shape == Shape::Solids),
            self.quarter_turns,
            u32::from(self.encode_srgb),
        ];
        std::array::from_fn(|byte| words[byte / 4].to_ne_bytes()[byte % 4])
    }

    /// The colour to clear to before drawing.
    pub fn background(&self) -> [f32; 4] {
        let night = [0.008, 0.009, 0.03, 1.0];
        // These are all too light for the straight part of the sRGB curve.
        let encode = |linear: f32| 1.055 * linear.powf(1.0 / 2.4) - 0.055;
        if self.encode_srgb { night.map(encode) } else { night }
    }

    /// How many vertices to draw.
    pub fn vertex_count(&self) -> u32 {
        const CELL: u32 = 32;
        const FRAME_EDGES: u32 = 4;
        let quads = self.width / CELL + self.height / CELL + FRAME_EDGES;
        6 * quads + if self.shape == Shape::Solids { 60 } else { 3 }
    }
}
