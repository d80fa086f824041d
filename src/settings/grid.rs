//! Lists of values for some options, and all their combinations.

/// Each option's name with its values.
#[derive(Clone, Default)]
pub struct Grid(pub Vec<(String, Vec<String>)>);

impl Grid {
    /// Every combination, with the last option running fastest.
    pub fn cases(&self) -> Vec<Vec<(&str, &str)>> {
        self.0.iter().fold(vec![Vec::new()], |cases, (name, values)| {
            cases
                .iter()
                .flat_map(|case| {
                    values.iter().map(move |value| [&case[..], &[(name.as_str(), value.as_str())]].concat())
                })
                .collect()
        })
    }
}
