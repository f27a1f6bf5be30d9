//! The thick lines: partition, guard, repartition and continue.

use super::checks::measure;
use super::names::Passing;
use super::scope::{Scope, Use, is_part};
use super::text::Lines;
use crate::{Block, DimId, Extent, Place, StoreId};

/// A store that the loop cuts.
struct Partition {
    store: StoreId,
    /// Its rows and its columns, where they are cut.
    sides: [Option<DimId>; 2],
}

pub struct Partitions {
    partitions: Vec<Partition>,
    /// For each sweep, its dimension, how far it has to go, and the size of its middle part.
    sweeps: Vec<(DimId, String, String)>,
    /// The lines that work out those sizes.
    sizes: Vec<String>,
}

impl Partitions {
    /// Cuts the stores whose blocks are used, and those that the guard needs.
    pub fn new(scope: &mut Scope<'_>, uses: &[Use]) -> Partitions {
        let algorithm = scope.algorithm;
        let (problem, layout) = (algorithm.problem(), &algorithm.thirds);
        let cut = |store: StoreId| {
            let sides = [problem.stores[store].rows, problem.stores[store].columns];
            Partition {
                store,
                sides: sides.map(|side| side.filter(|_| layout.splits(side))),
            }
        };
        let is_used = |id: &StoreId| {
            uses.iter()
                .any(|used| used.block.place == Place::Store(*id) && is_part(used.block))
        };
        let mut partitions: Vec<Partition> =
            (0..problem.stores.len()).filter(is_used).map(cut).collect();
        for sweep in &algorithm.sweeps {
            if partitions
                .iter()
                .all(|partition| !partition.sides.contains(&Some(sweep.dimension)))
            {
                partitions.extend(measure(problem, sweep.dimension).map(|(store, _)| cut(store)));
            }
        }

        let has_trapezoid = partitions
            .iter()
            .flat_map(|partition| partition.sides)
            .flatten()
            .any(|id| problem.leader(id) != id);
        let (mut sweeps, mut sizes) = (Vec::new(), Vec::new());
        for dimension in algorithm.sweeps.iter().map(|sweep| sweep.dimension) {
            let remaining = partitions
                .iter()
                .find_map(|partition| partition.remaining(scope, dimension))
                .unwrap_or_default();
            let step = if scope.form.blocked { "block" } else { "1" };
            let variable = if algorithm.sweeps.len() > 1 {
                Some(
                    scope
                        .names
                        .claim(&format!("{}1", problem.dimensions[dimension].name)),
                )
            } else {
                (has_trapezoid && scope.form.blocked).then(|| "size".to_owned())
            };
            sizes.extend(
                variable
                    .as_ref()
                    .map(|size| format!("let {size} = {remaining}.min({step});")),
            );
            sweeps.push((
                dimension,
                remaining,
                variable.unwrap_or_else(|| step.to_owned()),
            ));
        }
        Partitions {
            partitions,
            sweeps,
            sizes,
        }
    }

    pub fn cuts(&self, store: StoreId) -> bool {
        self.partitions
            .iter()
            .any(|partition| partition.store == store)
    }

    pub fn start(&self, scope: &mut Scope<'_>) -> Lines {
        let mut lines = Lines::default();
        self.partitions
            .iter()
            .for_each(|partition| partition.start(scope, &mut lines));
        lines
    }

    pub fn guard(&self) -> String {
        let tests: Vec<String> = self
            .sweeps
            .iter()
            .map(|(_, remaining, _)| format!("{remaining} > 0"))
            .collect();
        format!("while {}", tests.join(" || "))
    }

    /// The size of the middle part of a dimension that is swept.
    pub fn middle(&self, leader: DimId) -> &str {
        let sweep = self
            .sweeps
            .iter()
            .find(|(dimension, ..)| *dimension == leader);
        sweep.map_or("0", |(.., size)| size)
    }

    /// For each step, given the blocks that it uses, the lines that must come before it. Blocks are
    /// lent once, and again only when a panel overlaps one of them.
    pub fn loans(&self, scope: &mut Scope<'_>, steps: &[&[Use]]) -> Vec<Lines> {
        let mut lines: Vec<Lines> = steps.iter().map(|_| Lines::default()).collect();
        lines[0].append(self.sizes.iter().cloned().collect());
        for partition in &self.partitions {
            let problem = scope.algorithm.problem();
            let sizes: Vec<&str> = partition
                .sides
                .iter()
                .flatten()
                .map(|&id| self.middle(problem.leader(id)))
                .collect();
            for (first, uses) in partition.runs(steps) {
                let sizes = (first == 0).then(|| sizes.join(", "));
                lines[first].append(partition.lend(scope, &uses, sizes));
            }
        }
        lines
    }

    pub fn continue_with(&self, scope: &Scope<'_>) -> Lines {
        let line =
            |partition: &Partition| format!("{}.continue_with();", scope.stores[partition.store]);
        self.partitions.iter().map(line).collect()
    }
}

impl Partition {
    fn remaining(&self, scope: &Scope<'_>, dimension: DimId) -> Option<String> {
        let axis = self
            .sides
            .iter()
            .position(|&side| side == Some(dimension))?;
        let moves_as_one = self
            .sides
            .iter()
            .flatten()
            .all(|&id| scope.algorithm.problem().leader(id) == dimension);
        let suffix = if moves_as_one {
            ""
        } else {
            ["_rows", "_cols"][axis]
        };
        Some(format!("{}.remaining{suffix}()", scope.stores[self.store]))
    }

    fn start(&self, scope: &mut Scope<'_>, lines: &mut Lines) {
        let (algorithm, name) = (scope.algorithm, scope.stores[self.store].clone());
        let [down, across] = self.sides.map(|side| algorithm.forward(side));
        let corner: Vec<&str> = [(down, "top", "bottom"), (across, "left", "right")]
            .into_iter()
            .filter_map(|(forward, first, last)| Some(if forward? { first } else { last }))
            .collect();
        let parts = |direction: Option<bool>| if direction.is_some() { 2 } else { 1 };
        lines.push(format!(
            "let mut {name} = Partition{}x{}::from_{}({name});",
            parts(down),
            parts(across),
            corner.join("_")
        ));

        let excess = |id: DimId| {
            let short = algorithm.problem().dimensions[id].at_least?;
            (algorithm.forward(Some(id)) == Some(false))
                .then(|| format!("{} - {}", scope.dimension(id), scope.dimension(short)))
        };
        let excesses: Vec<Option<String>> = self.sides.into_iter().flatten().map(excess).collect();
        if excesses.iter().any(Option::is_some) {
            let sizes: Vec<&str> = excesses
                .iter()
                .map(|excess| excess.as_deref().unwrap_or("0"))
                .collect();
            lines.push("// What a trapezoid has beyond its square starts behind the line.");
            lines.push(format!("{name}.expose({});", sizes.join(", ")));
            lines.push(format!("{name}.continue_with();"));
        }
    }

    /// The longest runs of steps in which no two blocks overlap: the first step, and the blocks.
    fn runs(&self, steps: &[&[Use]]) -> Vec<(usize, Vec<Use>)> {
        let mut runs: Vec<(usize, Vec<Use>)> = Vec::new();
        let mut run: (usize, Vec<Use>) = (0, Vec::new());
        for (index, step) in steps.iter().enumerate() {
            let own = step
                .iter()
                .filter(|used| used.block.place == Place::Store(self.store));
            if own
                .clone()
                .any(|used| run.1.iter().any(|lent| clash(lent.block, used.block)))
            {
                runs.push(std::mem::replace(&mut run, (index, Vec::new())));
            }
            for &used in own {
                match run.1.iter_mut().find(|lent| lent.block == used.block) {
                    Some(lent) => lent.is_written |= used.is_written,
                    None => run.1.push(used),
                }
            }
        }
        runs.push(run);
        runs
    }

    /// `sizes` are those of a middle block that is yet to be exposed.
    fn lend(&self, scope: &mut Scope<'_>, uses: &[Use], sizes: Option<String>) -> Lines {
        let name = scope.stores[self.store].clone();
        let mut pattern = |used: &Use| {
            let is_mutable = used.is_written && scope.passing(used.block) == Passing::Exclusive;
            format!(
                "{}{}",
                if is_mutable { "mut " } else { "" },
                scope.variable(used.block)
            )
        };
        let is_panel = |used: &Use| {
            [used.block.rows, used.block.columns]
                .iter()
                .any(|extent| matches!(extent, Extent::From(..)))
        };
        if uses.is_empty() || uses.iter().any(is_panel) {
            let mut lines: Lines = sizes
                .map(|sizes| format!("{name}.expose({sizes});"))
                .into_iter()
                .collect();
            if !uses.is_empty() {
                let patterns: Vec<String> = uses.iter().map(pattern).collect();
                let panels: Vec<String> = uses.iter().map(|used| self.ranges(used.block)).collect();
                lines.push(format!(
                    "let ([{}], []) = {name}.lend([{}], []);",
                    patterns.join(", "),
                    panels.join(", ")
                ));
            }
            return lines;
        }
        let call = sizes.map_or_else(
            || format!("{name}.blocks()"),
            |sizes| format!("{name}.repartition({sizes})"),
        );
        let mut at = |position: (u8, u8)| {
            let used = uses.iter().find(|used| used.block.position() == position);
            used.map_or_else(|| "_".to_owned(), &mut pattern)
        };
        let blocks = match self.sides {
            [Some(_), Some(_)] => {
                return grid(
                    &[0, 1, 2].map(|row| [0, 1, 2].map(|column| at((row, column)))),
                    &call,
                );
            }
            [Some(_), None] => [0, 1, 2].map(|row| at((row, 0))),
            [None, _] => [0, 1, 2].map(|column| at((0, column))),
        };
        Lines::from_iter([format!("let [{}] = {call};", blocks.join(", "))])
    }

    fn ranges(&self, block: Block) -> String {
        let [rows, columns] =
            [block.rows, block.columns].map(|extent| format!("{:?}", parts(extent)));
        match self.sides {
            [Some(_), Some(_)] => format!("({rows}, {columns})"),
            [Some(_), None] => rows,
            [None, _] => columns,
        }
    }
}

fn parts(extent: Extent) -> std::ops::RangeInclusive<u8> {
    match extent {
        Extent::Part(_, part) => part..=part,
        _ => extent.part()..=2,
    }
}

fn clash(first: Block, second: Block) -> bool {
    let meet = |one: Extent, other: Extent| parts(one).any(|part| parts(other).contains(&part));
    first != second && meet(first.rows, second.rows) && meet(first.columns, second.columns)
}

/// The nine blocks, laid out as they lie.
fn grid(rows: &[[String; 3]; 3], call: &str) -> Lines {
    let [first, second, third] =
        [0, 1, 2].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let (first, second) = (first + 1, second + 1);
    let [top, middle, bottom] = rows.each_ref().map(|[left, centre, right]| {
        format!(
            "[{:first$} {:second$} {right:third$}]",
            format!("{left},"),
            format!("{centre},")
        )
    });
    Lines::from_iter([
        format!("let [{top},"),
        format!("     {middle},"),
        format!("     {bottom}] = {call};"),
    ])
}
