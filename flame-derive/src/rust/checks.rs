//! The function that checks an operation's operands before anything is written.

use super::function::allowances;
use super::names::{Names, Passing};
use super::text::Lines;
use crate::{Access, DimId, Problem, StoreId};

/// The parameters that have something to check.
pub fn checked(problem: &Problem) -> Vec<StoreId> {
    let real = problem.real_inputs();
    let is_checked = |id: &StoreId| {
        let store = &problem.stores[*id];
        let has_size = store.rows.or(store.columns).is_some();
        store.access != Access::Workspace && (has_size || real.contains(id))
    };
    (0..problem.stores.len()).filter(is_checked).collect()
}

/// The first store that has this dimension, and the axis on which it has.
pub fn measure(problem: &Problem, dimension: DimId) -> Option<(StoreId, usize)> {
    problem.stores.iter().enumerate().find_map(|(id, store)| {
        let axis = [store.rows, store.columns]
            .iter()
            .position(|&side| side == Some(dimension))?;
        Some((id, axis))
    })
}

pub fn function(problem: &Problem, bound: &str) -> String {
    let mut names = Names::default();
    let variables: Vec<String> = problem
        .stores
        .iter()
        .map(|store| names.claim(&store.name))
        .collect();
    let sizes: Vec<String> = problem
        .dimensions
        .iter()
        .map(|size| names.claim(&size.name))
        .collect();
    let passing = |id: StoreId| Passing::of(&problem.stores[id]);
    let shape = |id: StoreId| match passing(id) {
        Passing::Pivots => format!("({}.len(), 1)", variables[id]),
        _ => format!("{}.shape()", variables[id]),
    };
    let check = |holds: String, rule: String, left: String, right: String| {
        format!("Error::check_shapes({holds}, {rule:?}, {left}, {right})?;")
    };

    let mut rules = Lines::default();
    let mut used = vec![false; sizes.len()];
    for id in checked(problem) {
        let store = &problem.stores[id];
        let sides = [store.rows, store.columns];
        let is_free = |(axis, side): (usize, &Option<DimId>)| match side {
            Some(dimension) => measure(problem, *dimension) == Some((id, axis)),
            None => store.pivots,
        };
        if sides == [None; 2] || sides.iter().enumerate().all(is_free) {
            continue;
        }
        sides
            .iter()
            .flatten()
            .for_each(|&dimension| used[dimension] = true);
        let [rows, columns] = sides.map(|side| side.map_or("1", |dimension| &sizes[dimension]));
        let wanted = format!("({rows}, {columns})");
        let rule = format!(
            "{} must be {}",
            store.name,
            problem.size_text(store.rows, store.columns)
        );
        rules.push(check(
            format!("{} == {wanted}", shape(id)),
            rule,
            shape(id),
            wanted,
        ));
    }
    for (long, dimension) in problem.dimensions.iter().enumerate() {
        let Some(short) = dimension.at_least else {
            continue;
        };
        (used[long], used[short]) = (true, true);
        let rule = format!(
            "{} must be at least {}",
            dimension.name, problem.dimensions[short].name
        );
        let holds = format!("{} >= {}", sizes[long], sizes[short]);
        let [left, right] =
            [long, short].map(|size| measure(problem, size).map_or(0, |(id, _)| id));
        let right = if left == right {
            format!("({0}, {0})", sizes[short])
        } else {
            shape(right)
        };
        rules.push(check(holds, rule, shape(left), right));
    }
    for id in problem.real_inputs() {
        let (name, rule) = (
            &variables[id],
            format!("{} must be real", problem.stores[id].name),
        );
        let holds = match passing(id) {
            Passing::Value | Passing::Reference => format!("{name}.im() == T::Real::ZERO"),
            _ => format!("{name}.diagonal().iter().all(|entry| entry.im() == T::Real::ZERO)"),
        };
        rules.push(format!("Error::check_option({holds}, {rule:?})?;"));
    }

    let measured = (0..sizes.len())
        .filter(|&size| used[size])
        .filter_map(|size| {
            let (id, axis) = measure(problem, size)?;
            Some(format!(
                "let {} = {};",
                sizes[size],
                passing(id).length(&variables[id], axis)
            ))
        });
    let mut body: Lines = measured.collect();
    body.append(rules);
    body.push("Ok(())");
    let is_used = |id: StoreId| body.mentions(&variables[id]);
    let parameters: Vec<String> = (checked(problem).into_iter())
        .map(|id| {
            let kind = match passing(id) {
                Passing::Pivots => "&[usize]",
                Passing::Value | Passing::Reference => "T",
                Passing::Shared | Passing::Exclusive => "FlaRef<'_, T>",
            };
            format!(
                "{}{}: {kind}",
                if is_used(id) { "" } else { "_" },
                variables[id]
            )
        })
        .collect();
    let lints = [("unnecessary_wraps", body.len() == 1)];
    let mut lines = allowances(&lints, parameters.len(), &body);
    lines.braced(
        &format!(
            "fn check_operands<T: {bound}>({}) -> Result<()>",
            parameters.join(", ")
        ),
        body,
    );
    lines.into_text()
}
