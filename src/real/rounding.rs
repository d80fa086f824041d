//! The rounding modes.

use crate::names::choice;

choice! {
    /// Which of its two neighbours takes the place of a result that a format cannot hold.
    pub enum Rounding as "rounding" {
        Nearest = "nearest": "To the nearer, and from a tie to the even one",
        Zero = "zero": "Toward zero",
        Up = "up": "Toward +∞",
        Down = "down": "Toward -∞",
        Stochastic = "stochastic": "To either at random, so that the mean is the exact result",
    }
}
