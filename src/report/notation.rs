//! How a paper names our columns.

use super::label::Label;

/// A key with its words and its symbol. Either may be empty.
#[rustfmt::skip]
const NOTATION: &[[&str; 3]] = &[
    ["eps", "", r"\varepsilon"],
    ["step_eps", "continuation", r"\varepsilon_k"],
    ["degree", "degree", "p"],
    ["top_degree", "highest degree", r"p_{\max}"],
    ["enrichment", "enrichment", r"\Delta p"],
    ["kappa", "", r"\kappa"],
    ["first_elements", "cells along each axis", "N"],
    ["dofs", "unknowns", r"N_{\mathrm{dof}}"],
    ["min_h", "smallest side", r"h_{\min}"],
    ["energy_error", "energy error", r"\|e\|_V"],
    ["l2_u", "", r"\|u - u_h\|_{L^2}"],
    ["l2_sigma", "", r"\|\sigma - \sigma_h\|_{L^2}"],
    ["l2", "", r"\|(u, \sigma) - (u_h, \sigma_h)\|_{L^2}"],
    ["rel_u", "", r"\|u - u_h\| / \|u\|"],
    ["rel_sigma", "", r"\|\sigma - \sigma_h\| / \|\sigma\|"],
    ["energy_u", "", r"\|u - u_h\|_\varepsilon"],
    ["balanced_u", "", r"\|u - u_h\|_b"],
    ["max_u", "", r"\|u - u_h\|_\infty"],
    ["rel_max", "", r"\|u - u_h\|_\infty / \mathrm{osc}\,u"],
    ["estimated_rel_max", "estimate", r"\eta_\infty"],
    ["nodal_u", "", r"\max_i |(u - u_h)(x_i)|"],
    ["double_mesh_l2_u", "", r"\|u_{h/2} - u_h\|_{L^2}"],
    ["double_mesh_energy_u", "", r"\|u_{h/2} - u_h\|_\varepsilon"],
    ["double_mesh_balanced_u", "", r"\|u_{h/2} - u_h\|_b"],
    ["double_mesh_max_u", "", r"\|u_{h/2} - u_h\|_\infty"],
    ["double_mesh_nodal_u", "", r"\max_i |(u_{h/2} - u_h)(x_i)|"],
    ["check_u", "", r"\|u_* - u_h\| / \|u_*\|"],
    ["check_sigma", "", r"\|\sigma_* - \sigma_h\| / \|\sigma_*\|"],
    ["check_max", "", r"\|u_* - u_h\|_\infty / \mathrm{osc}\,u_*"],
    ["ratio", "", r"\|(u, \sigma) - (u_h, \sigma_h)\| / \|e\|_V"],
    ["jump", "jump", r"\|[e]\|_\infty / \|e\|_\infty"],
    ["cond_gram", "", r"\kappa(G)"],
    ["cond_gram_scaled", "", r"\kappa(DGD)"],
    ["cond_global", "skeleton", r"\kappa(DSD)"],
    ["u", "", "u_h"],
    ["u_min", "", r"\min u_h"],
    ["u_max", "", r"\max u_h"],
    ["digits_u", "digits of $u$", ""],
    ["digits_sigma", r"digits of $\sigma$", ""],
    ["digits_energy", r"digits of $\|e\|_V$", ""],
    ["sampled_u", "sampled digits of $u$", ""],
    ["sampled_sigma", r"sampled digits of $\sigma$", ""],
    ["sampled_energy", r"sampled digits of $\|e\|_V$", ""],
    ["solved_limit", "", r"\varepsilon_{\mathrm{solved}}"],
    ["pointwise_limit", "", r"\varepsilon_{\mathrm{pointwise}}"],
    ["clean_limit", "", r"\varepsilon_{\mathrm{clean}}"],
    ["solved_decades", "", r"-\log_{10} \varepsilon_{\mathrm{solved}}"],
    ["pointwise_decades", "", r"-\log_{10} \varepsilon_{\mathrm{pointwise}}"],
    ["clean_decades", "", r"-\log_{10} \varepsilon_{\mathrm{clean}}"],
    ["h_power", "power of $h$", ""],
    ["paper_iii", "paper III", ""],
];

fn parts(key: &str) -> [Label; 2] {
    let Some([_, words, symbol]) = NOTATION.iter().find(|entry| entry[0] == key) else {
        return [Label::text(&key.replace('_', " ")), Label::default()];
    };
    let words = if words.is_empty() { Label::default() } else { Label::latex(words, None) };
    [words, if symbol.is_empty() { Label::default() } else { Label::math(symbol) }]
}

/// For a header or a legend: the symbol, if there is one.
pub fn symbol(key: &str) -> Label {
    let [words, symbol] = parts(key);
    if symbol.is_empty() { words } else { symbol }
}

/// For an axis: the words and the symbol.
pub fn words_and_symbol(key: &str) -> Label {
    Label::join(parts(key), " ")
}
