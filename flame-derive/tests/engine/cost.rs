//! Flop counts against published polynomials, and against operations counted in a run.

use flame_derive::Form;
use flame_derive::notation::Number;

use super::*;

#[test]
fn every_variant_has_the_published_count() {
    let published = [
        ("lu", "2*n^3/3 - n^2/2 - n/6"),
        ("chol", "n^3/3 + n^2/2 + n/6"),
        ("trsv", "n^2"),
        ("gemv", "2*m*n"),
        ("gemm", "2*k*m*n"),
        ("symm", "2*m^2*n"),
        ("lu_piv", "m*n^2 - n^3/3 - n^2/2 - n/6"),
    ];
    for (name, flops) in published {
        for (variant, form) in bundled(name)
            .variants
            .iter()
            .flat_map(|variant| Form::BOTH.map(|form| (variant, form)))
        {
            assert_eq!(
                variant.routine.cost(form).flops.to_string(),
                flops,
                "{name} {}",
                variant.name
            );
        }
    }
}

#[test]
fn polynomials_equal_the_operations_counted() {
    let unseen = super::unseen::DERIVABLE
        .iter()
        .map(|(source, _)| lines(source));
    for source in flame_worksheets::ALL
        .iter()
        .map(|&(_, text)| text.to_owned())
        .chain(unseen)
    {
        let derivation = derive(&source);
        let dimensions = &derivation.specification.signature.dimensions;
        // The first is the longest, as a count over several moving dimensions assumes.
        let sizes: Vec<usize> = (0..dimensions.len())
            .map(|id| {
                if dimensions[id].at_least.is_some() {
                    10
                } else {
                    [8, 6, 4, 4][id]
                }
            })
            .collect();
        for (variant, block) in derivation
            .variants
            .iter()
            .flat_map(|variant| [(variant, None), (variant, Some(2))])
        {
            let (cost, count) = (
                variant.routine.cost(Form::with(block)),
                derivation.count(variant, &sizes, block).unwrap(),
            );
            let size = |name: &str| {
                dimensions
                    .iter()
                    .position(|dimension| dimension.name == name)
                    .map_or(2, |id| sizes[id] as i128)
            };
            let counted = [count.flops, count.matrix_flops]
                .map(|flops| Some(Number::from(i128::from(flops))));
            assert_eq!(
                [cost.flops.at(size), cost.matrix_flops.at(size)],
                counted,
                "{source}\n{} {block:?}",
                variant.name
            );
        }
    }
}

#[test]
fn iterations_add_up() {
    let lu = bundled("lu");
    let cost = lu
        .variant("right_looking")
        .unwrap()
        .routine
        .iteration_cost(Form::Unblocked)
        .unwrap();
    let at = |polynomial: &flame_derive::Polynomial| {
        polynomial
            .at(|name| if name == "n" { 10 } else { 3 })
            .unwrap()
            .to_integer()
    };
    // With six rows left: six divisions, and a rank-1 update of order six.
    assert_eq!(cost.updates.iter().map(at).collect::<Vec<_>>(), [6, 72]);
    assert_eq!(
        at(&cost.so_far),
        (7..=9).map(|left| left + 2 * left * left).sum()
    );
    assert_eq!(at(&cost.after), at(&cost.so_far) + 78);
}
