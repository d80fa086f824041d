//! The values that `{ from, to, step }` stands for in a grid.

use crate::document::Item;
use crate::error::Result;
use crate::formula::Formula;

/// Whole numbers if both ends are written as such, and else powers of ten, of which `step` counts decades.
pub fn range(item: &Item<'_>, most: usize) -> Result<Vec<String>> {
    let [from, to, step] = item.fields(["from", "to", "step"])?;
    let example = "from = 1e-1, to = 1e-9";
    let (from, to) = (item.needs(from, example)?, item.needs(to, example)?);
    let step = match step {
        None => 1,
        Some(step) => whole(&step)?.filter(|&count| count > 0).ok_or_else(|| {
            step.error(
                "`step` is a whole number from 1 up; between powers of ten, 2 takes every second decade",
            )
        })?,
    };
    let between = |from: i32, to: i32| {
        let (from, to, step) = (i64::from(from), i64::from(to), i64::from(step));
        let count = (to - from).abs() / step + 1;
        if count > most as i64 {
            return Err(item.error(format!("this range has over {most} values; give it a larger `step`")));
        }
        Ok((0..count).map(|k| from + k * step * (to - from).signum()).collect::<Vec<i64>>())
    };
    if let (Some(from), Some(to)) = (whole(&from)?, whole(&to)?) {
        return Ok(between(from, to)?.iter().map(i64::to_string).collect());
    }
    let (from, to) = (exponent(&from)?, exponent(&to)?);
    let mut exponents = between(from, to)?;
    // Values of eps run from the easy to the hard, whichever end comes first.
    if from < to && to < 0 {
        exponents.reverse();
    }
    Ok(exponents.iter().map(|k| format!("1e{k}")).collect())
}

fn whole(item: &Item<'_>) -> Result<Option<i32>> {
    Ok(item.text()?.trim().replace('−', "-").parse().ok())
}

/// The k of 10ᵏ.
fn exponent(item: &Item<'_>) -> Result<i32> {
    let formula: Formula = item.parse()?;
    formula.power_of_ten().ok_or_else(|| {
        item.error(format!(
            "`{formula}` is no power of ten; a range is of decades, from 1e-1 to 1e-9, or of whole numbers, from 1 to 8"
        ))
    })
}
