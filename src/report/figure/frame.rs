//! Where the coordinates of a panel fall in its plotting area.

use super::axis::Tick;
use super::parts::{Mark, Panel, Place};

/// The ranges of a panel's axes. A fraction is 0 at the left or the bottom, and 1 at the right or the top.
#[derive(Clone, Copy)]
pub struct Frame(pub [[f64; 2]; 2]);

/// Lines are cut at these fractions, since TeX cannot compute with a point far outside.
const OUTSIDE: [f64; 2] = [-1.0, 2.0];

impl Panel {
    pub(super) fn frame(&self) -> Frame {
        let places = || self.marks.iter().flat_map(Mark::places);
        Frame([0, 1].map(|k| self.axes[k].covering(places().map(|place| place[k]))))
    }

    /// Whether it has a marker or a cell within its ranges.
    pub fn shows_a_point(&self) -> bool {
        let frame = self.frame();
        let points =
            self.marks.iter().filter(|mark| !matches!(mark, Mark::Line { .. })).flat_map(Mark::places);
        points.copied().any(|place| frame.shows(place))
    }

    /// The ticks of both axes, for a plotting area whose size is given in units of the font's.
    pub(super) fn ticks(&self, frame: Frame, [width, height]: [f64; 2]) -> [Vec<Tick>; 2] {
        let are_apart = |axis: usize, ticks: &[Tick]| {
            ticks.windows(2).all(|pair| {
                let distance = (frame.fraction(axis, pair[1].at) - frame.fraction(axis, pair[0].at)).abs();
                match axis {
                    0 => {
                        distance * width
                            >= (pair[0].label.most_width() + pair[1].label.most_width()) / 2.0 + 0.9
                    }
                    _ => distance * height >= 1.7,
                }
            })
        };
        [0, 1].map(|axis| self.axes[axis].ticks(frame.0[axis], |ticks| are_apart(axis, ticks)))
    }
}

impl Frame {
    pub fn fraction(self, axis: usize, value: f64) -> f64 {
        let [from, to] = self.0[axis];
        (value - from) / (to - from)
    }

    pub fn fractions(self, place: Place) -> [f64; 2] {
        [0, 1].map(|axis| self.fraction(axis, place[axis]))
    }

    pub fn place(self, fractions: [f64; 2]) -> Place {
        [0, 1].map(|axis| self.0[axis][0] + fractions[axis] * (self.0[axis][1] - self.0[axis][0]))
    }

    /// Whether a place is inside, or on the edge but for rounding.
    pub fn shows(self, place: Place) -> bool {
        self.fractions(place).iter().all(|fraction| (-1e-6..=1.0 + 1e-6).contains(fraction))
    }

    /// The pieces of a line that are in or near the frame.
    pub fn pieces(self, line: &[Place]) -> Vec<Vec<Place>> {
        let mut pieces: Vec<Vec<Place>> = Vec::new();
        for pair in line.windows(2) {
            let Some([start, end]) = self.near_part([pair[0], pair[1]]) else { continue };
            match pieces.last_mut() {
                Some(piece) if piece.last() == Some(&start) => piece.push(end),
                _ => pieces.push(vec![start, end]),
            }
        }
        pieces
    }

    /// Liang and Barsky's clipping of the segment a + t (b - a).
    fn near_part(self, [a, b]: [Place; 2]) -> Option<[Place; 2]> {
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for axis in 0..2 {
            let [from, to] = [a, b].map(|place| self.fraction(axis, place[axis]));
            if from.max(to) < OUTSIDE[0] || from.min(to) > OUTSIDE[1] {
                return None;
            } else if from != to {
                let [s, t] = OUTSIDE.map(|edge| (edge - from) / (to - from));
                (enters, leaves) = (enters.max(s.min(t)), leaves.min(s.max(t)));
            }
        }
        let at = |t: f64| if t == 1.0 { b } else { [0, 1].map(|k| a[k] + t * (b[k] - a[k])) };
        (enters <= leaves).then(|| [at(enters), at(leaves)])
    }
}

pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

#[cfg(test)]
mod tests {
    use super::Frame;

    #[test]
    fn a_line_that_leaves_the_frame_keeps_its_slope() {
        let line = [[0.0, 0.0], [0.5, 0.25], [64.5, 32.25], [64.5, 0.5], [0.5, 0.5]];
        let pieces = Frame([[0.0, 1.0], [1.0, 0.0]]).pieces(&line);
        assert_eq!(pieces, [vec![[0.0, 0.0], [0.5, 0.25], [2.0, 1.0]], vec![[2.0, 0.5], [0.5, 0.5]]]);
    }
}
