//! A user's norms, which may stand wherever the name of a norm does.

use super::options::Request;
use super::record::Settings;
use crate::dpg::{CustomNorm, Norm, Weight};
use crate::error::Result;

/// A function that is known by its name.
#[derive(Clone)]
pub struct OwnNorm {
    /// With the name.
    pub norm: CustomNorm,
    /// It changes when the function does.
    pub fingerprint: String,
}

/// Those of one call.
#[derive(Clone, Default)]
pub struct OwnNorms {
    /// A name of these hides a built-in one.
    pub named: Vec<OwnNorm>,
    /// One that takes the place of any built-in norm, and keeps its defaults.
    pub in_place_of_any: Option<CustomNorm>,
}

impl OwnNorms {
    /// The one that some options name.
    pub fn named_in(&self, options: &[(&str, &str)]) -> Option<&OwnNorm> {
        let (_, name) = options.iter().rfind(|(option, _)| *option == "norm")?;
        self.named.iter().find(|own| own.norm.to_string() == *name)
    }

    /// As [`Request::read`]. A norm that is named has the other defaults of `scale-free`.
    pub fn request(&self, options: &[(&str, &str)]) -> Result<Request> {
        let Some(own) = self.named_in(options) else {
            return Ok(Request { custom_norm: self.in_place_of_any.clone(), ..Request::read(options)? });
        };
        let others: Vec<(&str, &str)> =
            options.iter().copied().filter(|(option, _)| *option != "norm").collect();
        Ok(Request {
            norm: Some(Norm::ScaleFree),
            custom_norm: Some(own.norm.clone()),
            ..Request::read(&others)?
        })
    }
}

impl Request {
    /// If the defaults put a weight into a user's norm, which is then not the norm that was written.
    pub(crate) fn warning_of_weight(&self, settings: &Settings) -> Option<String> {
        let (norm, weight) = (settings.custom_norm.as_ref()?, settings.weight);
        (self.weight.is_none() && weight != Weight::None).then(|| {
            format!(
                "the norm `{norm}` gets the {weight} weight by default; give --weight none for the norm as it is \
                 written, or --weight {weight} to keep these numbers"
            )
        })
    }
}
