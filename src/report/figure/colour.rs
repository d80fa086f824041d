//! Colours that readers with any kind of colour vision can tell apart, and that keep their order in grey.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Colour(u32);

/// Okabe and Ito's, then Tol's.
const SERIES: [u32; 13] = [
    0x0072b2, 0xd55e00, 0x009e73, 0x000000, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x882255, 0x999933, 0x332288,
    0x44aa99, 0x888888, 0x117733,
];

impl Colour {
    pub const INK: Self = Self(0x222222);
    pub const PAPER: Self = Self(0xffffff);
    pub const GRID: Self = Self(0xe4e4e4);

    pub fn of_series(index: usize) -> Self {
        Self(SERIES[index % SERIES.len()])
    }

    /// The graver, the darker.
    pub fn of_verdict(verdict: &str) -> Option<Self> {
        Some(Self(match verdict {
            "unchecked" => 0xffffff,
            "solved" => 0xbfe8d0,
            "budget" => 0x6db4e4,
            "inaccurate" => 0xd55e00,
            "breakdown" => 0x661a44,
            "error" => 0x000000,
            _ => return None,
        }))
    }

    /// Viridis: from dark violet at 0 to yellow at 1, with the lightness rising all the way.
    pub fn of_fraction(t: f64) -> Self {
        let colorous::Color { r, g, b } = colorous::VIRIDIS.eval_continuous(t.clamp(0.0, 1.0));
        Self::from_bytes([r, g, b])
    }

    /// The same in every figure. Along Green's cubehelix each degree has another hue and is darker than the
    /// last, yet all are light enough for black lines.
    pub fn of_degree(degree: usize) -> Self {
        /// What the cosine and the sine of the hue add to red, green and blue, at no cost in lightness.
        const HELIX: [[f64; 2]; 3] = [[-0.14861, 1.78277], [-0.29227, -0.90649], [1.97294, 0.0]];
        let p = degree as f64;
        let lightness = 0.45 + 0.55 * (-p / 7.0).exp();
        let (sin, cos) = (2.0 + 0.95 * p).sin_cos();
        let amplitude = 0.62 * lightness * (1.0 - lightness);
        let channel =
            |[a, b]: [f64; 2]| (255.0 * (lightness + amplitude * (a * cos + b * sin))).round() as u8;
        Self::from_bytes(HELIX.map(channel))
    }

    fn from_bytes([r, g, b]: [u8; 3]) -> Self {
        Self(u32::from_be_bytes([0, r, g, b]))
    }

    pub fn bytes(self) -> [u8; 3] {
        let [_, r, g, b] = self.0.to_be_bytes();
        [r, g, b]
    }

    /// From 0 for black to 1 for white, as a printer without colour has it.
    fn grey(self) -> f64 {
        let [r, g, b] = self.bytes().map(f64::from);
        (0.30 * r + 0.59 * g + 0.11 * b) / 255.0
    }

    pub fn is_dark(self) -> bool {
        self.grey() < 0.4
    }
}

/// Six hexadecimal digits.
impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:06X}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Colour;

    #[test]
    fn degrees_and_verdicts_keep_their_order_in_grey() {
        for degree in 0..16 {
            assert!(Colour::of_degree(degree + 1).grey() < Colour::of_degree(degree).grey(), "{degree}");
        }
        assert!((0..200).all(|degree| !Colour::of_degree(degree).is_dark()));
        let verdicts = ["unchecked", "solved", "budget", "inaccurate", "breakdown", "error"];
        let greys = verdicts.map(|verdict| Colour::of_verdict(verdict).unwrap().grey());
        assert!(greys.windows(2).all(|pair| pair[0] - pair[1] > 0.12), "{greys:?}");
    }
}
