//! Why a number is not to be quoted as it stands, and how tables and figures say so.

use serde_json::{Map, Value};

use crate::names::choice;

choice! {
    /// What is to be held against a value, the gravest first.
    pub enum Flaw as "mark" {
        Breakdown = "breakdown": "The run broke down",
        Inaccurate = "inaccurate": "The run was inaccurate",
        Budget = "budget": "The run hit its budget",
        Short = "short": "The run stopped short of its tolerance",
        NotPointwise = "not-pointwise": "The run is right in L2 only",
        Bound = "bound": "The limit is only a bound",
    }
}

impl Flaw {
    /// The flaw of a run, by the keys of its JSON. A run that is solved needed no more budget or refinement.
    pub fn of_run(run: &Map<String, Value>) -> Option<Self> {
        let text = |key: &str| run.get(key).and_then(Value::as_str);
        let is_false = |key: &str| run.get(key).is_some_and(|value| value == false);
        let ended_by_itself = matches!(text("ending"), Some("finished" | "tolerance" | "round-off"))
            || Self::had_all_its_meshes(run);
        match text("verdict")? {
            "breakdown" => Some(Self::Breakdown),
            "inaccurate" => Some(Self::Inaccurate),
            "budget" if Self::had_all_its_meshes(run) => Some(Self::Inaccurate),
            "budget" => Some(Self::Budget),
            "unchecked" if !ended_by_itself => Some(Self::Budget),
            "unchecked" if is_false("tolerance_met") => Some(Self::Short),
            _ => is_false("pointwise").then_some(Self::NotPointwise),
        }
    }

    /// Whether a run refined everywhere, with no tolerance to reach, for as many steps as it was given.
    pub fn had_all_its_meshes(run: &Map<String, Value>) -> bool {
        let adapt = run.get("adapt").or_else(|| run.get("settings")?.get("adapt"));
        matches!(adapt.and_then(Value::as_str), Some("uniform" | "p"))
            && run.get("ending").is_some_and(|ending| ending == "max-steps")
            && run.get("tolerance_met").is_none_or(Value::is_null)
    }

    /// What follows the value in a table.
    pub fn sign(self) -> char {
        match self {
            Self::Breakdown => '†',
            Self::Inaccurate => '‡',
            Self::Budget => '§',
            Self::Short => '¶',
            Self::NotPointwise => '◊',
            Self::Bound => '‖',
        }
    }

    /// The same in math mode.
    pub fn latex_sign(self) -> &'static str {
        match self {
            Self::Breakdown => r"\dagger",
            Self::Inaccurate => r"\ddagger",
            Self::Budget => r"\S",
            Self::Short => r"\P",
            Self::NotPointwise => r"\diamond",
            Self::Bound => r"\Vert",
        }
    }

    /// The note that goes with the mark.
    pub fn note(self) -> &'static str {
        match self {
            Self::Breakdown => "breakdown: from a run that broke down, at a step before it did.",
            Self::Inaccurate => "inaccurate: from a run that ended by itself and misses --accept.",
            Self::Budget => "budget: from a run that was stopped before it was known to be solved.",
            Self::Short => "short: from an unchecked run that stopped short of its tolerance.",
            Self::NotPointwise => "not pointwise: from a run that is solved in L2, and wrong at some points.",
            Self::Bound => "bound: the search ended at its floor or a budget, so the limit may be smaller.",
        }
    }
}
