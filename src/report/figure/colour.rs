//! Colours that readers with any kind of colour vision can tell apart: Okabe and Ito's, then Tol's.

const SERIES: [&str; 14] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#882255", "#999933",
    "#332288", "#44aa99", "#888888", "#aa4499", "#117733",
];

pub fn series_colour(index: usize) -> &'static str {
    SERIES[index % SERIES.len()]
}

pub fn verdict_colour(verdict: &str) -> Option<&'static str> {
    Some(match verdict {
        "solved" => "#009e73",
        "inaccurate" => "#e69f00",
        "budget" => "#56b4e9",
        "breakdown" => "#882255",
        "unchecked" => "#bbbbbb",
        "error" => "#000000",
        _ => return None,
    })
}

/// From dark violet at 0 through teal to yellow at 1, with the lightness rising all the way.
pub fn gradient(t: f64) -> String {
    const STOPS: [[f64; 3]; 5] = [
        [68.0, 1.0, 84.0],
        [59.0, 82.0, 139.0],
        [33.0, 145.0, 140.0],
        [94.0, 201.0, 98.0],
        [253.0, 231.0, 37.0],
    ];
    let place = t.clamp(0.0, 1.0) * 4.0;
    let k = (place as usize).min(3);
    let [r, g, b] =
        [0, 1, 2].map(|c| (STOPS[k][c] + (place - k as f64) * (STOPS[k + 1][c] - STOPS[k][c])).round() as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}

/// The darkest colours are left out, so that the outlines of elements stay visible.
pub fn degree_colour(degree: usize, [lowest, highest]: [usize; 2]) -> String {
    gradient(0.3 + 0.7 * (degree - lowest) as f64 / (highest - lowest).max(1) as f64)
}
