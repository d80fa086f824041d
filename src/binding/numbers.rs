//! Many numbers, as the decimals that the command prints or as the floats nearest to those.

use num_traits::Zero;

use crate::real::Mpfr;

pub enum Numbers {
    Decimals(Vec<String>),
    Floats {
        floats: Vec<f64>,
        /// Whether some have lost their digits to underflow or overflow.
        is_beyond_range: bool,
    },
}

impl Numbers {
    pub(super) fn new(all_digits: bool) -> Self {
        if all_digits {
            Self::Decimals(Vec::new())
        } else {
            Self::Floats { floats: Vec::new(), is_beyond_range: false }
        }
    }

    pub(super) fn of<'a>(
        values: impl IntoIterator<Item = &'a Mpfr>,
        digits: usize,
        all_digits: bool,
    ) -> Self {
        let mut numbers = Self::new(all_digits);
        values.into_iter().for_each(|value| numbers.push(value, value.scientific(digits)));
        numbers
    }

    pub(super) fn push(&mut self, value: &Mpfr, printed: String) {
        match self {
            Self::Decimals(decimals) => decimals.push(printed),
            Self::Floats { floats, is_beyond_range } => {
                let float = printed.parse().unwrap_or(f64::NAN);
                *is_beyond_range |= !float.is_normal() && !value.is_zero();
                floats.push(float);
            }
        }
    }
}
