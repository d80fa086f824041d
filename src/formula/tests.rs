use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::tree::{Kind, Operator};
use super::*;
use crate::names::Choice;
use crate::real::{Analytic, Bessel, Function, Mpfr, Real, with_bits};

fn value(text: &str) -> f64 {
    text.parse::<Formula>().unwrap().at(&[Mpfr::int(3), Mpfr::int(5)]).to_f64()
}

#[test]
fn operators_bind_as_on_paper() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("1 - 2 - 3", -4.0),
        ("12/2/3", 2.0),
        ("2*-x", -6.0),
        ("1 < x < 2", 0.0),
        ("1 < x <= 3", 1.0),
        ("if(y > x, 1, log(-1))", 1.0),
        ("max(x, y) − MIN(X, Y)", 2.0),
        ("1d-3*1E+3", 1.0),
        (".5 + 5.", 5.5),
        ("1e−1*10", 1.0),
        ("cos(π)", -1.0),
        ("x < 4 or x > 9 and y > 9", 1.0),
        ("not x < 4 or y > 9", 0.0),
        ("x and y", 1.0),
        ("sign(x - y) + sign(0)", -1.0),
        ("2e1 - log(e)", 19.0),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text), expected, "{text}");
    }
}

/// The values are mpmath's, with 80 digits. The arguments lie on both sides of each change of method.
#[test]
fn special_functions_have_their_values() {
    for (text, expected) in [
        ("log10(3)", "0.477121254719662437295027903255115309"),
        ("log1p(1e-20)", "9.99999999999999999995e-21"),
        ("asin(0.3)", "0.304692654015397507972002961227529167"),
        ("acos(0.3)", "1.26610367277949911125931873041222228"),
        ("atan2(1, -2)", "2.67794504458898712224838715181828848"),
        ("sech(3)", "0.0993279274194332078290124480992537886"),
        ("coth(3)", "1.00496982331368917109315124282800285"),
        ("asinh(3)", "1.81844645923206682348369896356070899"),
        ("atanh(0.3)", "0.309519604203111715474067349061069438"),
        ("pow(2, 0.3)", "1.23114441334491628449939306916774311"),
        ("erfcx(-3)", "16205.9888539995866254695740840502063"),
        ("erfcx(13)", "0.0432719218646096926631875989830338012"),
        ("erfcx(15)", "0.037529606388505765746061178182548216"),
        ("erfcx(1e6)", "5.64189583547474192156305996559486206e-7"),
        ("ai(-1000)", "0.0559718957730199188421918267561344747"),
        ("ai(-26)", "0.233142834984273820518830759109656876"),
        ("ai(-3)", "-0.378814293677658074347243916499674851"),
        ("ai(30)", "3.2082175915504955710752869331847528e-49"),
        ("aiprime(-1000)", "2.63307101952412873107885254705118561"),
        ("aiprime(2)", "-0.0530903844336536317039991858787034912"),
        ("j0(500)", "-0.0341005568807319982651250604518945581"),
        ("j1(3)", "0.339058958525936458925514597206478897"),
        ("jn(-3, 2)", "-0.128943249474402051098793332969239835"),
        ("i0e(0.5)", "0.645035270449150068107996629745995727"),
        ("i0e(1e6)", "0.000398942330269245778777340978207951293"),
        ("i1e(30)", "0.0719163305986475547061287375381477533"),
        ("ive(3, 200)", "0.0275975914965296460926142610013401247"),
        ("y0(3)", "0.376850010012790381967110192396616411"),
        ("y1(3)", "0.32467442479179997843701283928795324"),
        ("yn(4, 3)", "-0.91668283872513950633363951113920801"),
    ] {
        assert!(value(&format!("({text})/({expected}) - 1")).abs() < 1e-34, "{text}");
    }
}

#[test]
fn limits_are_refused_at_once() {
    for (text, part) in [
        ("(".repeat(100_000), "nests"),
        ("-".repeat(100_000), "nests"),
        ("1+".repeat(100_000) + "1", "nests"),
    ] {
        assert!(text.parse::<Formula>().unwrap_err().to_string().contains(part));
    }
}

#[test]
fn functions_of_a_sum_separate_without_overflow() {
    let cases = [
        "exp((x + y - 2)/1e-30)",
        "exp((y - 1 - (x - 1)^2)/1e-30)",
        "expm1((2*(x - 1) + 3*(y - 1))/1e-30)",
        "2^(x - 3*y)",
        "sin(x + 2*y) - cos(x^2 - y)",
        "sinh(x - y)*cosh(100*x + y)",
        "if((x > 0.5)*(y < 2), x*y, x + y)",
    ];
    for text in cases {
        let formula: Formula = text.parse().unwrap();
        assert!(formula.separated(Separation::Algebraic).is_none(), "{text}");
        with_bits(400, || {
            let products = formula.separated(Separation::Analytic { side: 1 }).unwrap();
            let near = Mpfr::int(1) - Mpfr::parse("1e-30").unwrap();
            for point in [point(), [near.clone(), near]] {
                let sum = products.iter().fold(Mpfr::int(0), |sum, [f, g]| sum + f.at(&point) * g.at(&point));
                assert!((sum - formula.at(&point)).to_f64().abs() < 1e-40, "{text}");
            }
        });
    }
}

#[test]
fn like_terms_are_collected_unless_their_sizes_are_worlds_apart() {
    let cases = [
        ("x*sin(y) - exp(x)*(2*sin(y)/3) + x^2*(-sin(y))", 1),
        ("(x*exp(x))*y + (exp(x)*x*3)*cos(y)", 1),
        ("x*(y/cos(y)) + exp(x)*(y*cos(y))", 2),
        ("x*(y*y) + exp(x)*y", 2),
        ("x*(0.0*y) + exp(x)*y", 2),
        ("x*(exp(-1e9)*y) + exp(x)*y", 2),
    ];
    for (text, rank) in cases {
        let formula: Formula = text.parse().unwrap();
        let products = collected(&formula.separated(Separation::Algebraic).unwrap());
        assert_eq!(products.len(), rank, "{text}");
        let sum = products.iter().fold(Mpfr::int(0), |sum, [f, g]| sum + f.at(&point()) * g.at(&point()));
        assert!((sum - formula.at(&point())).to_f64().abs() < 1e-30, "{text}");
    }
}

/// Against the value at 3000 bits.
fn assert_rough_value_is_right(formula: &Formula) {
    with_bits(3000, || {
        let program = Program::new(std::slice::from_ref(formula));
        let mut machine = Machine::<Mpfr>::new(&program);
        machine.move_roughly_to(&point(), 100, Some(&Calls::default()));
        let (ours, exact) = (machine.outputs().swap_remove(0), formula.at(&point()));
        assert_eq!(ours.is_finite(), exact.is_finite(), "{formula}");
        if exact.is_finite() {
            assert!(
                (&ours - &exact).abs() <= exact.clone().abs().times_two_to(-100),
                "{formula}: {ours:.40e} is not {exact:.40e}"
            );
        }
    });
}

#[test]
fn a_rough_value_takes_more_bits_where_it_cancels() {
    for k in [5, 20, 45, 60, 300, 700] {
        let slope = format!("((exp(x + 1e-{k}) - exp(x))/1e-{k})");
        for text in [
            "S",
            "S*S",
            "y + 1/S",
            "y + S^3",
            "sin(S)",
            "if(x > 0, S, y)",
            "if(S > 1, x, y)",
            "1 + 0*S - S/cos(y)",
        ] {
            assert_rough_value_is_right(&text.replace('S', &slope).parse().unwrap());
        }
    }
}

fn formula() -> impl Strategy<Value = Formula> {
    use Operator::*;
    let leaf = select(vec!["x", "y", "x", "y", "pi", "2", "3", "0.7", "1e-1"])
        .prop_map(|text| text.parse::<Formula>().unwrap());
    leaf.prop_recursive(4, 24, 3, |inner| {
        let operators = select(vec![Add, Subtract, Multiply, Multiply, Divide, Power, Atan2, Min, Max, Less, AtMost, Equal, Unequal]);
        prop_oneof![
            1 => inner.clone().prop_map(|a| Formula::new(Kind::Negate, vec![a])),
            3 => (select(Function::all().collect::<Vec<_>>()), inner.clone()).prop_map(|(function, a)| a.apply(function)),
            5 => (operators, inner.clone(), inner.clone()).prop_map(|(operator, a, b)| Formula::binary(operator, a, b)),
            1 => (select(vec![Bessel::J, Bessel::Y]), -1..3, inner.clone())
                .prop_map(|(kind, order, a)| Formula::new(Kind::Bessel(kind, order), vec![a])),
            1 => (inner.clone(), inner.clone(), inner).prop_map(|(c, a, b)| c.choose(a, b)),
        ]
    })
}

fn point() -> [Mpfr; 2] {
    [Mpfr::int(2).sqrt() / Mpfr::int(3), Mpfr::int(3).sqrt() / Mpfr::int(2)]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_parses_or_gets_a_place(tokens in prop::collection::vec(prop_oneof![
        4 => select(vec!["x", "1", "0.", "e", "d", "-", "−", "*", "^", "(", ")", ",", "<", "=", "exp", "if(", " ", "π", "."]).prop_map(String::from),
        1 => any::<char>().prop_map(String::from),
    ], 0..14)) {
        let text = tokens.concat();
        match parse(&text, &[], &[], &mut |_| Formula::int(0)) {
            Ok(formula) => prop_assert_eq!(formula.to_string().parse::<Formula>().unwrap(), formula),
            Err(error) => prop_assert!(text.is_char_boundary(error.offset) && !error.message.is_empty()),
        }
    }

    #[test]
    fn printing_and_parsing_round_trip(formula in formula()) {
        prop_assert_eq!(formula.to_string().parse::<Formula>().unwrap(), formula);
    }

    /// Central differences with a step of 2⁻¹⁰⁰ in 512 bits are good to about 60 digits.
    #[test]
    fn derivatives_match_differences(formula in formula(), axis in 0..2_usize) {
        let (slope, difference, size) = with_bits(512, || {
            let shifted = |sign: i64| {
                let mut point = point();
                point[axis] += &Mpfr::int(sign).times_two_to(-100);
                formula.at(&point)
            };
            (formula.derivative(axis).at(&point()), (shifted(1) - shifted(-1)).times_two_to(99), formula.at(&point()))
        });
        // Outside its domain, or where sqrt or ^ is at 0, a formula has no derivative to compare.
        if slope.is_finite() && difference.is_finite() && size.to_f64().abs() < 1e20 {
            let gap = with_bits(512, || (&slope - &difference).abs() / (slope.clone().abs() + Mpfr::int(1)));
            prop_assert!(gap.to_f64() < 1e-30, "{:e} against {:e}", slope, difference);
        }
    }

    #[test]
    fn a_rough_value_has_the_bits_that_were_asked_for(formula in formula()) {
        assert_rough_value_is_right(&formula);
    }

    #[test]
    fn a_separated_formula_keeps_its_value(formula in formula()) {
        let value = with_bits(256, || formula.at(&point()));
        if let Some(products) = formula.separated(Separation::Analytic { side: 1 }).filter(|_| value.to_f64().abs() < 1e20) {
            prop_assert!(products.iter().all(|[f, g]| !f.depends_on(1) && !g.depends_on(0)));
            for products in [collected(&products), products] {
                let sum = products.into_iter().fold(Formula::int(0), |sum, [f, g]| sum + f * g);
                prop_assert!(with_bits(256, || (sum.at(&point()) - &value).abs()).to_f64() < 1e-30);
            }
        }
    }
}

#[test]
fn a_float_becomes_the_decimal_that_was_typed() {
    for (x, text) in [(0.1, "0.1"), (-2.5e-300, "-2.5e-300"), (12.0, "12"), (1e22, "1e22"), (0.0, "0")] {
        assert_eq!(Formula::from(x), text.parse().unwrap());
    }
    for x in [f64::NAN, f64::INFINITY] {
        assert!(!Formula::from(x).at(&[]).is_finite());
    }
}

#[test]
fn an_mpfr_number_keeps_all_its_bits() {
    with_bits(700, || {
        for x in [Mpfr::pi(), Mpfr::ratio(-1, 3).times_two_to(-5000), Mpfr::two_to(90), Mpfr::ratio(3, 8)] {
            let reread: Formula = Formula::from(&x).to_string().parse().unwrap();
            assert_eq!(reread.at(&[]), x);
        }
    });
}
