//! The characters that LaTeX has commands for.

/// Characters that are a command in math mode.
#[rustfmt::skip]
pub const SYMBOLS: &[(char, &str)] = &[
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "varepsilon"), ('ϵ', "epsilon"),
    ('ζ', "zeta"), ('η', "eta"), ('θ', "theta"), ('ϑ', "vartheta"), ('ι', "iota"), ('κ', "kappa"),
    ('λ', "lambda"), ('μ', "mu"), ('ν', "nu"), ('ξ', "xi"), ('π', "pi"), ('ϖ', "varpi"), ('ρ', "rho"),
    ('ϱ', "varrho"), ('σ', "sigma"), ('ς', "varsigma"), ('τ', "tau"), ('υ', "upsilon"), ('φ', "varphi"),
    ('ϕ', "phi"), ('χ', "chi"), ('ψ', "psi"), ('ω', "omega"), ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"),
    ('Λ', "Lambda"), ('Ξ', "Xi"), ('Π', "Pi"), ('Σ', "Sigma"), ('Υ', "Upsilon"), ('Φ', "Phi"), ('Ψ', "Psi"),
    ('Ω', "Omega"),
    ('≤', "le"), ('≥', "ge"), ('≠', "ne"), ('≈', "approx"), ('∼', "sim"), ('≃', "simeq"), ('≅', "cong"),
    ('≡', "equiv"), ('∝', "propto"), ('≪', "ll"), ('≫', "gg"), ('±', "pm"), ('∓', "mp"), ('×', "times"),
    ('÷', "div"), ('·', "cdot"), ('⋅', "cdot"), ('∘', "circ"), ('•', "bullet"), ('∗', "ast"), ('∞', "infty"),
    ('∂', "partial"), ('∇', "nabla"), ('∫', "int"), ('∮', "oint"), ('∑', "sum"), ('∏', "prod"),
    ('√', "surd"), ('∈', "in"), ('∉', "notin"), ('⊂', "subset"), ('⊆', "subseteq"), ('⊃', "supset"),
    ('∪', "cup"), ('∩', "cap"), ('∅', "emptyset"), ('∀', "forall"), ('∃', "exists"), ('¬', "neg"),
    ('∧', "wedge"), ('∨', "vee"), ('⊕', "oplus"), ('⊗', "otimes"), ('⊥', "perp"), ('∥', "parallel"),
    ('‖', "Vert"), ('⟨', "langle"), ('⟩', "rangle"), ('→', "to"), ('←', "leftarrow"),
    ('↔', "leftrightarrow"), ('↑', "uparrow"), ('↓', "downarrow"), ('⇒', "Rightarrow"), ('⇐', "Leftarrow"),
    ('⇔', "Leftrightarrow"), ('↦', "mapsto"), ('ℓ', "ell"), ('ℏ', "hbar"), ('◊', "diamond"), ('∆', "Delta"),
];

/// Combining marks, with their accents in text and in math mode.
#[rustfmt::skip]
pub const ACCENTS: &[(char, &str, &str)] = &[
    ('\u{300}', "`", "grave"), ('\u{301}', "'", "acute"), ('\u{302}', "^", "hat"), ('\u{303}', "~", "tilde"),
    ('\u{304}', "=", "bar"), ('\u{306}', "u", "breve"), ('\u{307}', ".", "dot"), ('\u{308}', "\"", "ddot"),
    ('\u{30a}', "r", "mathring"), ('\u{30b}', "H", "ddot"), ('\u{30c}', "v", "check"),
    ('\u{327}', "c", "underline"),
];
