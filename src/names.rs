//! Choices that users make by name, and help with what was mistyped.

/// The message for a `name` that is no `kind` we know: the nearest known name, then all of them.
pub fn unknown(kind: &str, name: &str, known: &[&str]) -> String {
    let lowercase = name.to_lowercase();
    let likeness = |candidate: &str| strsim::normalized_damerau_levenshtein(&lowercase, candidate);
    let nearest =
        known.iter().filter(|k| likeness(k) >= 0.5).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = nearest.map_or(String::new(), |nearest| format!("did you mean `{nearest}`? "));
    format!("unknown {kind} `{}`: {hint}The choices are {}", name.escape_debug(), known.join(", "))
}

/// Whether two names are one, letter case and `-` against `_` aside.
pub fn same(a: &str, b: &str) -> bool {
    let plain = |name: &str| name.trim().to_lowercase().replace('_', "-");
    plain(a) == plain(b)
}

pub const DECIMAL_COMMA: &str = "this looks like a decimal comma: write a point, as in 0.5";

/// Whether a comma stands between two digits.
pub fn has_decimal_comma(text: &str) -> bool {
    text.as_bytes().windows(3).any(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']))
}

/// A yes or a no, as people write them.
pub struct Switch(pub bool);

impl std::str::FromStr for Switch {
    type Err = crate::error::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(Self(true)),
            "false" | "no" | "off" => Ok(Self(false)),
            _ => Err(crate::error::Error::Input(unknown("value", text, &["true", "false"]))),
        }
    }
}

/// Declares an enum whose variants have a name for the command line and a one-line description.
macro_rules! choice {
    ($(#[$doc:meta])* $vis:vis enum $Type:ident as $kind:literal { $($Variant:ident = $name:literal: $about:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        $vis enum $Type {
            $(#[doc = $about] $Variant,)*
        }

        impl $crate::names::Choice for $Type {
            const ALL: &[(Self, &str, &str)] = &[$((Self::$Variant, $name, $about),)*];
        }

        impl std::fmt::Display for $Type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$Variant => $name,)* })
            }
        }

        impl std::str::FromStr for $Type {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                $(if $crate::names::same(text, $name) { return Ok(Self::$Variant); })*
                Err($crate::error::Error::Input($crate::names::unknown($kind, text, &[$($name),*])))
            }
        }
    };
}
pub(crate) use choice;

/// An enum declared with `choice!`.
pub trait Choice: Copy + 'static {
    /// Every variant with its name and description.
    const ALL: &[(Self, &str, &str)];

    fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().map(|entry| entry.0)
    }

    /// The names with their descriptions.
    fn catalogue() -> Vec<(&'static str, &'static str)> {
        Self::ALL.iter().map(|entry| (entry.1, entry.2)).collect()
    }
}

/// The entries of a list with commas. Those in parentheses belong to their entry.
pub fn comma_list(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    })
}
