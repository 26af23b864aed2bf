//! Orders the globals so that each is set before anything can read it.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use seam_base::Diagnostic;
use seam_bytecode::{Body, GlobalId, Instr, Program};

use crate::{Global, Progress};

/// The order of definition, except where a global needs a later one. They are numbered from 0.
pub(crate) fn initialisation_order(
    program: &Program,
    globals: &[Global],
    before: &Progress,
) -> Result<Vec<GlobalId>, Vec<Diagnostic>> {
    if globals.is_empty() {
        return Ok(Vec::new());
    }
    let graph = mentions(program, globals, before);
    let as_global = |node: NodeIndex| globals.get(node.index());

    let mut errors = Vec::new();
    for mut cycle in kosaraju_scc(&graph).into_iter().filter(|component| component.len() > 1) {
        cycle.sort();
        let mut members = cycle.into_iter().filter_map(as_global);
        let Some(first) = members.next() else { continue };
        let error =
            Diagnostic::error(first.span, format!("`{}` depends on its own value", first.name));
        errors.push(members.fold(error, |error, other| {
            error.also(other.span, format!("by way of `{}`", other.name))
        }));
    }
    if !errors.is_empty() {
        return Err(errors);
    }

    let mut order = Vec::new();
    let mut search = DfsPostOrder::empty(&graph);
    for global in 0..globals.len() {
        search.move_to(NodeIndex::new(global));
        while let Some(node) = search.next(&graph) {
            order.extend(as_global(node).map(|_| GlobalId(node.index() as u32)));
        }
    }
    Ok(order)
}

/// A node for each global and then each function, with an edge to everything new that it mentions.
fn mentions(program: &Program, globals: &[Global], before: &Progress) -> DiGraph<(), ()> {
    let first_function = globals.len() as u32;
    let mut edges: Vec<(u32, u32)> = (0..)
        .zip(globals)
        .map(|(id, global)| (id, first_function + global.initialiser.0 - before.functions))
        .collect();
    for (node, function) in (first_function..).zip(&program.functions) {
        let Body::Code(code) = &function.body else { continue };
        edges.extend(code.instrs.iter().filter_map(|instr| match instr {
            Instr::Global(global) => Some((node, global.0.checked_sub(before.globals)?)),
            other => {
                Some((node, first_function + other.function()?.0.checked_sub(before.functions)?))
            }
        }));
    }
    DiGraph::from_edges(edges)
}
