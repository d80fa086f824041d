//! What does a norm halfway between `rescaled` and `scale-free` solve in f64 with Cholesky?
//! Expected: a limit well below the 1e-12 of `rescaled`, which unlike `scale-free` still has one.

use dpglab::{Analytic, CustomNorm, Mpfr, Problem, Search, Settings};

fn main() -> dpglab::Result<()> {
    let halfway = CustomNorm::new("halfway", |k| {
        let h = &k.h[0];
        let derivatives = k.div_tau().squared() + k.grad_v().squared();
        let masses = k.tau().squared() + k.v().squared();
        derivatives * h + masses * &(Mpfr::int(1) / h.clone().sqrt())
    });

    let problem = Problem::open("layer-1d")?;
    let limit = dpglab::limit(&problem, Search::new(&problem), &|eps| {
        let mut settings = Settings::new(&problem, &[("eps", eps), ("solver", "cholesky")])?;
        settings.custom_norm = Some(halfway.clone());
        Ok(settings)
    })?;
    println!("solved down to {}, clean down to {}", limit.solved, limit.clean);
    Ok(())
}
