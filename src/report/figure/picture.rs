//! A square of pixels, for what has too many shapes to be drawn one by one.

use super::colour::Colour;

pub struct Picture {
    /// As a PNG file.
    pub(super) png: Vec<u8>,
}

impl Picture {
    /// The pixels along each side: 300 to the inch on a panel of 7 cm.
    pub const SIDE: usize = 840;

    /// Each pixel is an index into the palette. The rows run from the bottom up.
    pub fn new(palette: &[Colour], pixels: &[u8]) -> Self {
        let from_the_top: Vec<u8> = pixels.chunks(Self::SIDE).rev().flatten().copied().collect();
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, Self::SIDE as u32, Self::SIDE as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.iter().flat_map(|colour| colour.bytes()).collect::<Vec<u8>>());
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&from_the_top));
        written.expect("a full square of pixels is written to memory");
        Self { png }
    }
}
