//! One function, as a template sees it.

use std::collections::HashSet;

use flame_derive::{
    Access, Block, DimId, Extent, Flavour, Place, Statement, Store, StoreId, Temporary,
};
use serde::Serialize;

use super::{Language, Program, Scope};
use crate::terminal::printable;
use crate::view::steps::{GuardView, LoopView, PartitionView};

#[derive(Serialize)]
pub struct FunctionView {
    pub name: String,
    pub public: bool,
    blocked: bool,
    comment: Vec<String>,
    pub parameters: Vec<String>,
    results: Vec<String>,
    /// A parameter that holds numbers.
    numbers: Option<String>,
    requirements: Vec<Requirement>,
    pub workspace: Vec<Zeros>,
    pub temporaries: Vec<String>,
    operands: Vec<Operand>,
    sweeps: Vec<SweepView>,
    pub setup: Vec<Step>,
    pub updates: Vec<Step>,
    /// The entries that must not be zero after the updates.
    pub pivots: Vec<String>,
    pub finish: Vec<Step>,
}

#[derive(Serialize)]
struct Requirement {
    /// The test that finds it broken.
    broken: String,
    message: String,
}

#[derive(Serialize)]
pub struct Zeros {
    pub name: String,
    size: [String; 2],
}

#[derive(Serialize)]
struct Operand {
    #[serde(flatten)]
    view: PartitionView,
    written: bool,
    partition: String,
    repartition: String,
    moved: String,
}

/// All that the three calls for one operand are made of.
pub struct Cut<'a> {
    pub view: &'a PartitionView,
    /// `2x2`, `2x1` or `1x2`.
    pub coarse: String,
    /// `3x3`, `3x1` or `1x3`.
    pub fine: String,
    /// The size of the part that grows, at first.
    pub start: String,
    /// The size of the middle block.
    pub step: String,
    /// Sides, such as `FLA_TL` or `FLA_TOP`.
    pub grows: String,
    pub shrinks: String,
}

#[derive(Serialize)]
struct SweepView {
    guard: String,
    /// The variable for the size of the middle block, unless that is always 1.
    step: Option<String>,
    /// The rows or columns still to do.
    left: String,
}

#[derive(Serialize)]
pub struct Step {
    zeros: Vec<Zeros>,
    /// The steps that must not be 0.
    needs: Vec<String>,
    text: String,
    pub code: Vec<String>,
}

impl FunctionView {
    pub fn all<L: Language>(program: &Program<L>) -> Vec<Self> {
        (program.functions.iter())
            .map(|function| Scope::new(program, function).view())
            .collect()
    }
}

impl<L: Language> Scope<'_, L> {
    fn view(&self) -> FunctionView {
        let (algorithm, frame) = (self.algorithm, LoopView::new(self.algorithm, self));
        let name = |block: Block| self.variables(block).concat().concat();
        let names = |test| self.stores(test).map(|id| self.store(id)).collect();
        FunctionView {
            name: self.function.name.clone(),
            public: self.function.public,
            blocked: self.function.blocked,
            comment: self.comment(),
            parameters: names(is_parameter),
            results: names(Store::is_output),
            numbers: (self.stores(|store| !store.pivots).next()).map(|id| self.store(id)),
            requirements: self.requirements(),
            workspace: (self.stores(|store| !is_parameter(store)))
                .map(|id| self.zeros(algorithm.thirds.whole(id)))
                .collect(),
            temporaries: (algorithm.temporaries.iter())
                .map(|temporary| name(temporary.block))
                .collect(),
            sweeps: (frame.guards.iter().zip(&algorithm.sweeps))
                .filter_map(|(guard, sweep)| self.sweep(guard, sweep.dimension, &frame))
                .collect(),
            operands: (frame.partitions.into_iter())
                .map(|view| self.operand(view))
                .collect(),
            setup: self.steps_of(&algorithm.setup),
            updates: self.steps_of(&algorithm.updates),
            pivots: algorithm
                .pivots_to_check
                .iter()
                .copied()
                .map(name)
                .collect(),
            finish: self.steps_of(&algorithm.finish),
        }
    }

    fn stores(&self, test: fn(&Store) -> bool) -> impl Iterator<Item = StoreId> {
        let stores = self.algorithm.problem().stores.iter().enumerate();
        stores.filter_map(move |(id, store)| test(store).then_some(id))
    }

    fn comment(&self) -> Vec<String> {
        let form = match self.function.blocked {
            true => "blocked",
            false => "unblocked",
        };
        let (first, relations) = match self.function.variant {
            Some(variant) => {
                let title = (variant.title.as_ref())
                    .map(|title| format!(" \"{}\"", printable(title)))
                    .unwrap_or_default();
                let first = format!("Variant {}{title}, {form}. It keeps", variant.number);
                (first, variant.invariant().relations())
            }
            None => (
                format!("A helper, {form}. It brings about"),
                self.algorithm.thirds.problem.equations(),
            ),
        };
        let relations = relations.iter().map(|relation| format!("  {relation}"));
        std::iter::once(first).chain(relations).collect()
    }

    fn requirements(&self) -> Vec<Requirement> {
        if !self.function.public {
            return Vec::new();
        }
        let problem = self.algorithm.problem();
        let sizes = self.stores(is_parameter).filter_map(|id| {
            let (name, store) = (self.store(id), &problem.stores[id]);
            let found = [L::rows(&name), L::columns(&name)];
            let tests: Vec<String> = (found
                .iter()
                .zip(self.shape(self.algorithm.thirds.whole(id))))
            .filter(|(found, wanted)| *found != wanted)
            .map(|(found, wanted)| format!("{found} {} {wanted}", L::NOT_EQUAL))
            .collect();
            let size = problem.size_text(store.rows, store.columns);
            (!tests.is_empty()).then(|| (tests.join(" || "), format!("{name} must be {size}")))
        });
        let trapezoids = (problem.dimensions.iter().enumerate()).filter_map(|(long, dimension)| {
            let short = dimension.at_least?;
            let [more, less] = [long, short].map(|id| self.size(Extent::Whole(id)));
            let [long, short] = [long, short].map(|id| &problem.dimensions[id].name);
            let message = format!("{long} must be at least {short}");
            Some((format!("{more} < {less}"), message))
        });
        let real = |broken: String, id| (broken, format!("{} must be real", self.store(id)));
        let reals = (self.stores(|store| store.is_input()))
            .filter(|_| problem.flavour == Flavour::Real)
            .map(|id| real(L::is_complex(&self.store(id)), id));
        let real_diagonals = (problem.real_inputs().into_iter())
            .map(|id| real(format!("has_complex_diagonal( {} )", self.store(id)), id));
        let block_size = (self.function.blocked)
            .then(|| ("nb < 1".to_owned(), "nb must be at least 1".to_owned()));
        (sizes.chain(trapezoids).chain(reals).chain(real_diagonals))
            .chain(block_size)
            .map(|(broken, message)| Requirement { broken, message })
            .collect()
    }

    fn zeros(&self, block: Block) -> Zeros {
        Zeros {
            name: self.variables(block).concat().concat(),
            size: self.shape(block),
        }
    }

    /// The variable for how far the line in this dimension moves, unless that is always 1.
    fn step(&self, dimension: DimId) -> Option<String> {
        let (leader, sweeps) = (
            self.algorithm.problem().leader(dimension),
            &self.algorithm.sweeps,
        );
        let index = sweeps.iter().position(|sweep| sweep.dimension == leader)?;
        (self.function.blocked || sweeps.len() > 1).then(|| self.steps[index].clone())
    }

    fn sweep(&self, guard: &GuardView, dimension: DimId, frame: &LoopView) -> Option<SweepView> {
        let measure = match guard.measure {
            'm' => L::rows,
            _ => L::columns,
        };
        let operand = (frame.partitions.iter()).find(|operand| operand.name == guard.whole)?;
        let [row, column] = ['B', 'R'].map(|side| usize::from(operand.shrinks.contains(side)));
        Some(SweepView {
            guard: format!("{} < {}", measure(&guard.part), measure(&guard.whole)),
            step: self.step(dimension),
            left: measure(&operand.parts[row][column]),
        })
    }

    fn operand(&self, view: PartitionView) -> Operand {
        let problem = self.algorithm.problem();
        let store = &problem.stores[view.store];
        let each_side = |size: &dyn Fn(DimId) -> String| {
            let sides = [store.rows, store.columns].into_iter().flatten();
            let cut = sides.filter(|&side| self.algorithm.thirds.splits(Some(side)));
            cut.map(size).collect::<Vec<_>>().join(", ")
        };
        // What the long side of a trapezoid has more stays in its last part.
        let start = |side: DimId| match problem.dimensions[side].at_least {
            Some(short) if self.algorithm.forward(Some(side)) == Some(false) => {
                let sizes = [side, short].map(|id| self.size(Extent::Whole(id)));
                sizes.join(" - ")
            }
            _ => "0".to_owned(),
        };
        let shape = |grid: &[Vec<String>]| format!("{}x{}", grid.len(), grid[0].len());
        let [partition, repartition, moved] = L::calls(&Cut {
            view: &view,
            coarse: shape(&view.parts),
            fine: shape(&view.blocks),
            start: each_side(&start),
            step: each_side(&|side| self.step(side).unwrap_or_else(|| "1".to_owned())),
            grows: side_name(&view.grows),
            shrinks: side_name(&view.shrinks),
        });
        Operand {
            view,
            written: store.access != Access::Read,
            partition,
            repartition,
            moved,
        }
    }

    fn steps_of(&self, statements: &[Statement]) -> Vec<Step> {
        let (algorithm, problem) = (self.algorithm, self.algorithm.problem());
        let mut seen: HashSet<Place> = HashSet::new();
        let step = |statement: &Statement| {
            let read = (statement.op.reads(problem).into_iter()).map(|read| read.block.place);
            let written = (statement.op.writes(problem).into_iter()).map(|to| to.block.place);
            let read: Vec<Place> = read.collect();
            let mut new: Vec<Place> = read.iter().copied().chain(written).collect();
            new.retain(|&place| seen.insert(place));
            let needs_zeros = |temporary: &&Temporary| {
                let place = temporary.block.place;
                new.contains(&place) && (read.contains(&place) || L::needs_zeros(statement))
            };
            Step {
                zeros: (algorithm.temporaries.iter().filter(needs_zeros))
                    .map(|temporary| self.zeros(temporary.block))
                    .collect(),
                needs: (statement.needs.iter())
                    .filter_map(|&dimension| self.step(dimension))
                    .collect(),
                text: algorithm.assignment(statement).to_string(),
                code: L::statement(self, statement),
            }
        };
        statements.iter().map(step).collect()
    }
}

fn is_parameter(store: &Store) -> bool {
    store.access != Access::Workspace
}

fn side_name(side: &str) -> String {
    let word = match side {
        "T" => "TOP",
        "B" => "BOTTOM",
        "L" => "LEFT",
        "R" => "RIGHT",
        corner => corner,
    };
    format!("FLA_{word}")
}
