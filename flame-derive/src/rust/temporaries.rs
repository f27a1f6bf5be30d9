//! Temporaries. Those that are never alive together share a `Workspace`, made before the loop.

use super::scope::Scope;
use super::text::{Lines, binding};
use crate::{Block, Extent, Op, Place, Problem, Region, Statement};

#[derive(Default)]
pub struct Temporaries {
    /// Each workspace, and the temporary that it last held.
    workspaces: Vec<(String, Block)>,
    declared: Vec<Block>,
}

impl Temporaries {
    pub fn workspaces(&self) -> Lines {
        let declare = |(name, _): &(String, Block)| format!("let mut {name} = Workspace::new();");
        self.workspaces.iter().map(declare).collect()
    }

    /// Puts before the `code` of the first of `statements` the temporaries that are new in it.
    pub fn declare(
        &mut self,
        scope: &mut Scope<'_>,
        statements: &[Statement],
        mut code: Lines,
    ) -> Lines {
        let problem = scope.algorithm.problem();
        let op = &statements[0].op;
        let mut lines = Lines::default();
        for block in blocks(op, problem) {
            if matches!(block.place, Place::Store(_)) || self.declared.contains(&block) {
                continue;
            }
            self.declared.push(block);
            let (name, is_overwritten) = (scope.variable(block), overwrites(op, block, problem));
            if scope.algorithm.thirds.is_scalar(block) {
                let writes = |later: &Statement| {
                    later
                        .op
                        .writes(problem)
                        .iter()
                        .any(|target| target.block == block)
                };
                if is_overwritten {
                    code.declare_last(binding(statements[1..].iter().any(writes)));
                } else {
                    lines.push(format!(
                        "{}{name} = T::ZERO;",
                        binding(statements.iter().any(writes))
                    ));
                }
                continue;
            }
            let workspace = self.free_workspace(scope, block, statements);
            let [rows, columns] =
                [block.rows, block.columns].map(|extent| length(scope, extent, op));
            lines.push(format!(
                "let mut {name} = {workspace}.view({rows}, {columns})?;"
            ));
            if !is_overwritten {
                lines.push(format!("{name}.fill(T::ZERO);"));
            }
        }
        lines.append(code);
        lines
    }

    fn free_workspace(
        &mut self,
        scope: &mut Scope<'_>,
        block: Block,
        statements: &[Statement],
    ) -> String {
        let problem = scope.algorithm.problem();
        let is_dead = |held: Block| {
            statements
                .iter()
                .all(|later| !blocks(&later.op, problem).contains(&held))
        };
        let index = self
            .workspaces
            .iter()
            .position(|&(_, held)| is_dead(held))
            .unwrap_or_else(|| {
                let name = format!("workspace{}", self.workspaces.len() + 1);
                self.workspaces.push((scope.names.claim(&name), block));
                self.workspaces.len() - 1
            });
        self.workspaces[index].1 = block;
        self.workspaces[index].0.clone()
    }
}

fn blocks(op: &Op, problem: &Problem) -> Vec<Block> {
    let written = op.writes(problem).into_iter().map(|target| target.block);
    op.reads(problem)
        .into_iter()
        .map(|read| read.block)
        .chain(written)
        .collect()
}

/// Whether `op` sets all of a block without reading it.
fn overwrites(op: &Op, block: Block, problem: &Problem) -> bool {
    let is_set = match op {
        Op::Zero { target }
        | Op::Add {
            target,
            accumulate: false,
            ..
        }
        | Op::Product {
            target,
            accumulate: false,
            ..
        } => target.block == block && target.region == Region::FULL,
        Op::Scalar { target, .. } => *target == block,
        _ => false,
    };
    is_set && op.reads(problem).iter().all(|read| read.block != block)
}

/// The length of an extent, from a block that has it: one that `op` reads, or else one of a store.
fn length(scope: &mut Scope<'_>, extent: Extent, op: &Op) -> String {
    let layout = &scope.algorithm.thirds;
    if let Extent::Whole(dimension) = extent {
        return scope.dimension(dimension);
    }
    let reads = op.reads(&layout.problem).into_iter().map(|read| read.block);
    let stored =
        (0..layout.problem.stores.len()).map(|id| layout.block(id, (extent.part(), extent.part())));
    let found = reads
        .chain(stored)
        .filter(|_| !layout.is_one(extent))
        .find_map(|block| {
            let axis = [block.rows, block.columns]
                .iter()
                .position(|&own| layout.size(own) == layout.size(extent))?;
            Some((block, axis))
        });
    found.map_or_else(
        || "1".to_owned(),
        |(block, axis)| {
            let (name, passing) = scope.receiver(block);
            passing.length(&name, axis)
        },
    )
}
