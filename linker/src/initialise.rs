//! Orders the globals so that each is ready before anything can read it.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Body, Function, FunctionId, GlobalId, Instr, Program};

use crate::{Definition, Object, Progress};

/// A global of the program that is being linked. Its functions are numbered as in the program.
pub(crate) struct LinkedGlobal {
    pub name: String,
    pub span: Span,
    pub initialiser: FunctionId,
    /// Set for data, such as a STAL tuple, whose initialiser only makes room. Data can lead back to
    /// itself, so this other global's initialiser puts in what it holds.
    pub filled_by: Option<FunctionId>,
}

/// The function that fills in what `initialiser` makes, if one does. An object says so by giving
/// the initialiser a reach that its code does not have.
pub(crate) fn filler_of(initialiser: FunctionId, object: &Object) -> Option<FunctionId> {
    let Definition::Function(Function { body: Body::Code(code), .. }, reach) =
        &object.definitions[initialiser.index()]
    else {
        return None;
    };
    let &[(filler, _)] = &reach.calls[..] else { return None };
    let mentions = |instr: &Instr| matches!(instr, Instr::Global(_)) || instr.function().is_some();
    let is_own = matches!(object.definitions[filler.index()], Definition::Function(..));
    (is_own && !code.instrs.iter().any(mentions)).then_some(filler)
}

/// Data comes first, since making it runs none of the program's code. The rest are in the order of
/// their definitions, except where one can reach a later one. They are numbered from 0.
pub(crate) fn initialisation_order(
    program: &Program,
    globals: &[LinkedGlobal],
    before: &Progress,
) -> Result<Vec<GlobalId>, Vec<Diagnostic>> {
    if globals.is_empty() {
        return Ok(Vec::new());
    }
    let is_data = find_data(globals);
    let graph = mentions(program, globals, before);
    let is_computed = |node: &NodeIndex| is_data.get(node.index()) == Some(&false);

    let mut errors = Vec::new();
    for mut cycle in kosaraju_scc(&graph).into_iter().filter(|component| component.len() > 1) {
        cycle.sort();
        let mut members = cycle.into_iter().filter(is_computed).map(|node| &globals[node.index()]);
        let Some(first) = members.next() else { continue };
        let mut error =
            Diagnostic::error(first.span, format!("`{}` depends on its own value", first.name));
        for other in members {
            error = error.also(other.span, format!("by way of `{}`", other.name));
        }
        errors.push(error);
    }
    if !errors.is_empty() {
        return Err(errors);
    }

    let mut order: Vec<_> = (0..globals.len()).filter(|&global| is_data[global]).collect();
    let mut search = DfsPostOrder::empty(&graph);
    for global in (0..globals.len()).filter(|&global| !is_data[global]) {
        search.move_to(NodeIndex::new(global));
        while let Some(node) = search.next(&graph) {
            if is_computed(&node) {
                order.push(node.index());
            }
        }
    }
    Ok(order.into_iter().map(|global| GlobalId(global as u32)).collect())
}

/// For each global, whether it makes room for data or fills that in.
fn find_data(globals: &[LinkedGlobal]) -> Vec<bool> {
    let by_initialiser: FxHashMap<_, _> =
        globals.iter().enumerate().map(|(index, global)| (global.initialiser, index)).collect();
    let mut is_data = vec![false; globals.len()];
    for (index, global) in globals.iter().enumerate() {
        if let Some(&filler) = global.filled_by.and_then(|it| by_initialiser.get(&it)) {
            is_data[index] = true;
            is_data[filler] = true;
        }
    }
    is_data
}

/// A node for each global and then each function, with an edge to everything new that it mentions.
fn mentions(program: &Program, globals: &[LinkedGlobal], before: &Progress) -> DiGraph<(), ()> {
    let first_function = globals.len() as u32;
    let function_node = |id: FunctionId| Some(first_function + id.0.checked_sub(before.functions)?);
    let mut edges = Vec::new();
    for (global, node) in globals.iter().zip(0..) {
        // Whoever can read data can call the functions that were put in it.
        for function in [global.initialiser].into_iter().chain(global.filled_by) {
            edges.extend(function_node(function).map(|target| (node, target)));
        }
    }
    for (function, node) in program.functions.iter().zip(first_function..) {
        let Body::Code(code) = &function.body else { continue };
        for instr in &code.instrs {
            let target = match instr {
                Instr::Global(global) => global.0.checked_sub(before.globals),
                other => other.function().and_then(function_node),
            };
            edges.extend(target.map(|target| (node, target)));
        }
    }
    DiGraph::from_edges(edges)
}
